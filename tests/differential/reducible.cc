#include "tests/differential/reducible.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "absl/strings/strip.h"

namespace firecrest::test {
namespace {

constexpr char kOpen[] = "\1";
constexpr char kNext[] = "\2";
constexpr char kClose[] = "\3";
constexpr char kHidden[] = "\4";  // Starts a piece that only a reduction shows.

// Where the piece that starts at `from` ends.
size_t PieceEnd(absl::string_view text, size_t from) {
  for (int depth = 0;; ++from) {
    const char mark = text[from];
    if (depth == 0 && (mark == *kNext || mark == *kClose)) return from;
    if (mark == *kOpen) ++depth;
    if (mark == *kClose) --depth;
  }
}

}  // namespace

std::string OrPart(std::initializer_list<absl::string_view> pieces) {
  return absl::StrCat(kOpen, absl::StrJoin(pieces, kNext), kClose);
}

std::string Optional(absl::string_view text) { return OrPart({text, ""}); }

std::string OrElse(absl::string_view text, absl::string_view simpler) {
  return OrPart({text, absl::StrCat(kHidden, simpler)});
}

std::string Unmarked(absl::string_view text) {
  std::string plain;
  plain.reserve(text.size());
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == *kHidden) {
      i = PieceEnd(text, i);
    } else if (static_cast<unsigned char>(text[i]) > *kHidden) {
      plain += text[i];
    }
  }
  return plain;
}

std::vector<Reduction> Reductions(absl::string_view text) {
  std::vector<Reduction> reductions;
  for (size_t open = text.find(kOpen); open != text.npos;
       open = text.find(kOpen, open + 1)) {
    std::vector<absl::string_view> pieces;
    size_t end = open;
    while (text[end] != *kClose) {
      const size_t start = end + 1;
      end = PieceEnd(text, start);
      pieces.push_back(text.substr(start, end - start));
    }
    for (size_t i = 1; i < pieces.size(); i += 2) {
      reductions.push_back(
          {std::string(text.substr(open, end + 1 - open)),
           std::string(absl::StripPrefix(pieces[i], kHidden))});
    }
  }
  return reductions;
}

}  // namespace firecrest::test
