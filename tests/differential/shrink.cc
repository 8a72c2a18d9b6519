#include "tests/differential/shrink.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "tests/differential/reducible.h"
#include "tests/support/script.h"

namespace firecrest::test {
namespace {

std::string ScriptText(const Parts& parts) {
  std::string text = ".twin on\n";
  for (const Part& part : parts)
    absl::StrAppend(&text, Unmarked(part.text), "\n");
  return text;
}

int Lines(const Part& part) {
  return 1 + static_cast<int>(std::ranges::count(Unmarked(part.text), '\n'));
}

// What follows the statement in a fault's message.
std::string Complaint(const Fault& fault) {
  return fault.message.substr(fault.message.find('\n') + 1);
}

// The start of the complaint, without the counts and names that shrinking
// changes. Of wrong rows it says no more than that.
std::string Symptom(const Fault& fault) {
  constexpr size_t kRowBytes = 4;
  constexpr size_t kOtherBytes = 60;
  std::string symptom = Complaint(fault);
  std::erase_if(symptom, [](char c) { return c >= '0' && c <= '9'; });
  return symptom.substr(0,
                        symptom.starts_with("row ") ? kRowBytes : kOtherBytes);
}

class Shrinker {
 public:
  Shrinker(Parts parts, Fault fault)
      : parts_(std::move(parts)), fault_(std::move(fault)) {}

  std::string Run() && {
    DropWhatFollows();
    Parts writes = parts_;
    writes.erase(std::remove_if(writes.begin(), writes.end() - 1,
                                [](const Part& part) { return part.is_query; }),
                 writes.end() - 1);
    Adopt(std::move(writes));
    do {
      DropParts();
    } while (ReduceParts());
    return absl::StrCat(
        ScriptText(parts_), "-- ",
        absl::StrReplaceAll(Complaint(fault_), {{"\n", "\n-- "}}), "\n");
  }

 private:
  void DropWhatFollows() {
    size_t kept = 0;
    for (int line = 1; line < fault_.line; ++kept) line += Lines(parts_[kept]);
    parts_.resize(kept);
  }

  // Takes `parts` if the last of them still shows the fault.
  bool Adopt(Parts parts) {
    int earlier_lines = 1 - Lines(parts.back());
    for (const Part& part : parts) earlier_lines += Lines(part);
    for (const Fault& fault : PlayParts(parts).faults) {
      if (fault.line <= earlier_lines || Symptom(fault) != Symptom(fault_))
        continue;
      parts_ = std::move(parts);
      fault_ = fault;
      return true;
    }
    return false;
  }

  // Drops ever smaller runs of parts.
  void DropParts() {
    for (size_t run = parts_.size() / 2; run > 0; run /= 2) {
      for (size_t end = parts_.size() - 1; end > 0; end -= std::min(run, end)) {
        Parts rest = parts_;
        rest.erase(rest.begin() + (end - std::min(run, end)),
                   rest.begin() + end);
        Adopt(std::move(rest));
      }
    }
  }

  // Returns whether any part became simpler.
  bool ReduceParts() {
    bool reduced = false;
    for (size_t part = parts_.size(); part-- > 0;) {
      std::vector<Reduction> reductions = Reductions(parts_[part].text);
      for (size_t i = 0; i < reductions.size();) {
        if (Reduce(part, reductions[i])) {
          reduced = true;
          reductions = Reductions(parts_[part].text);
        } else {
          ++i;
        }
      }
    }
    return reduced;
  }

  // A query that is run several times has to stay the same in all its parts.
  bool Reduce(size_t part, const Reduction& reduction) {
    Parts parts = parts_;
    for (size_t i = 0; i < parts.size(); ++i) {
      if (i == part || (parts[i].is_query && parts[part].is_query))
        absl::StrReplaceAll({{reduction.from, reduction.to}}, &parts[i].text);
    }
    return Adopt(std::move(parts));
  }

  Parts parts_;
  Fault fault_;
};

}  // namespace

Playback PlayParts(const Parts& parts) {
  return Play(ParseScripts(ScriptText(parts)).front(), Cache::kDefault,
              Oracle::kAnyPlan);
}

std::string Shrink(Parts parts, const Fault& fault) {
  return Shrinker(std::move(parts), fault).Run();
}

}  // namespace firecrest::test
