#include "planner/vectors/kernels/moment.h"

#include <cstdlib>
#include <ctime>
#include <utility>

#include "absl/strings/strip.h"
#include "planner/vectors/cell.h"

namespace firecrest::planner {
namespace {

namespace chrono = std::chrono;

constexpr int kFirstYear = 1600;
constexpr int kLastYear = 9999;

constexpr chrono::sys_days StartOfYear(int year) {
  return chrono::year(year) / 1 / 1;
}

bool IsInYears(const Moment& moment, int first, int last) {
  return moment.time >= StartOfYear(first) &&
         moment.time < StartOfYear(last + 1);
}

// Takes the fields of a date from the front of a text. After one is missing,
// the others mean nothing.
class FieldReader {
 public:
  explicit FieldReader(absl::string_view text) : rest_(text) {}

  bool ok() const { return ok_; }
  absl::string_view rest() const { return rest_; }

  bool Accept(char symbol) {
    if (rest_.empty() || rest_[0] != symbol) return false;
    rest_.remove_prefix(1);
    return true;
  }
  void Expect(char symbol) { ok_ &= Accept(symbol); }

  int TwoDigits(int most) {
    ok_ &= rest_.size() >= 2 && IsDigit(0) && IsDigit(1);
    if (!ok_) return 0;
    const int number = (rest_[0] - '0') * 10 + rest_[1] - '0';
    rest_.remove_prefix(2);
    ok_ &= number <= most;
    return number;
  }

  // One to nine digits, and the power of ten that has as many zeros.
  std::pair<int64_t, int64_t> Digits() {
    constexpr int64_t kMostScale = 1'000'000'000;
    int64_t number = 0;
    int64_t scale = 1;
    for (; !rest_.empty() && IsDigit(0) && scale < kMostScale; scale *= 10) {
      number = number * 10 + rest_[0] - '0';
      rest_.remove_prefix(1);
    }
    ok_ &= scale > 1;
    return {number, scale};
  }

  chrono::minutes HoursAndMinutes(int most_hours) {
    const chrono::hours hours(TwoDigits(most_hours));
    Expect(':');
    return hours + chrono::minutes(TwoDigits(59));
  }

 private:
  bool IsDigit(size_t i) const { return rest_[i] >= '0' && rest_[i] <= '9'; }

  absl::string_view rest_;
  bool ok_ = true;
};

// How a half rounds, and what comes of rounding up to a whole second, depends
// on the host.
bool AddFraction(FieldReader& in, Moment& moment) {
  const auto [digits, scale] = in.Digits();
  const int64_t milliseconds = (2000 * digits + scale) / (2 * scale);
  moment.time += chrono::milliseconds(milliseconds);
  moment.rounded = 1000 * digits % scale != 0;
  return !moment.rounded ||
         (milliseconds < 999 && 2 * (1000 * digits % scale) != scale);
}

std::optional<Moment> ParseMoment(absl::string_view text) {
  FieldReader in(text);
  const int century = in.TwoDigits(99);
  const chrono::year year(century * 100 + in.TwoDigits(99));
  in.Expect('-');
  const int month = in.TwoDigits(12);
  in.Expect('-');
  const chrono::year_month_day date = year / month / in.TwoDigits(31);
  if (!in.ok() || !date.ok()) return std::nullopt;
  Moment moment = {chrono::sys_days(date)};
  if (in.Accept(' ') || in.Accept('T')) {
    moment.time += in.HoursAndMinutes(23);
    if (in.Accept(':')) {
      moment.time += chrono::seconds(in.TwoDigits(59));
      if (in.Accept('.') && !AddFraction(in, moment)) return std::nullopt;
    }
    if (const bool east = in.Accept('+'); east || in.Accept('-')) {
      moment.time += (east ? -1 : 1) * in.HoursAndMinutes(14);
    } else {
      in.Accept('Z');
    }
  }
  return in.ok() && in.rest().empty() ? std::optional(moment) : std::nullopt;
}

// A number is a Julian day unless it is said to be of seconds since 1970.
std::optional<Moment> MomentOfNumber(double number, bool is_unix_time) {
  constexpr double kBeyondLastYear = 5e14;
  const double julian =
      is_unix_time ? number * 1000.0 + static_cast<double>(kJulianUnixEpoch)
                   : number * 86'400'000.0;
  if (julian < 0 || julian > kBeyondLastYear) return std::nullopt;
  // NOLINTNEXTLINE(bugprone-incorrect-roundings): SQLite rounds in this way.
  const auto rounded = static_cast<int64_t>(julian + 0.5);
  return Moment{chrono::sys_days() +
                chrono::milliseconds(rounded - kJulianUnixEpoch)};
}

// SQLite asks the C library too, but moves other years into this range first.
bool MakeLocal(Moment& moment) {
  if (std::exchange(moment.local, true) || !IsInYears(moment, 1971, 2036))
    return false;
  const auto whole = chrono::floor<chrono::seconds>(moment.time);
  const std::time_t seconds = whole.time_since_epoch().count();
  std::tm local = {};
  if (localtime_r(&seconds, &local) == nullptr || local.tm_sec > 59)
    return false;
  moment.time = chrono::sys_days(chrono::year(1900 + local.tm_year) /
                                 (1 + local.tm_mon) / local.tm_mday) +
                chrono::hours(local.tm_hour) + chrono::minutes(local.tm_min) +
                chrono::seconds(local.tm_sec) + (moment.time - whole);
  return true;
}

bool MoveToStart(absl::string_view unit, Moment& moment) {
  const chrono::year_month_day date = moment.day();
  moment.time = unit == "month"
                    ? chrono::sys_days(date.year() / date.month() / 1)
                : unit == "year" ? chrono::sys_days(date.year() / 1 / 1)
                                 : moment.day();
  return unit == "day" || unit == "month" || unit == "year";
}

// Only the first 28 days are in every month.
bool AddMonths(int64_t months, Moment& moment) {
  const chrono::year_month_day date = moment.day();
  if (date.day() > chrono::day(28) ||
      std::abs(months) > int64_t{12} * kLastYear)
    return false;
  moment.time += chrono::sys_days(date + chrono::months(months)) - moment.day();
  return true;
}

// For "+3 days" and the like.
bool AddAmount(absl::string_view modifier, Moment& moment) {
  static constexpr std::pair<absl::string_view, chrono::seconds> kUnits[] = {
      {"second", chrono::seconds(1)},
      {"minute", chrono::minutes(1)},
      {"hour", chrono::hours(1)},
      {"day", chrono::days(1)}};
  FieldReader in(modifier);
  const int sign = !in.Accept('+') && in.Accept('-') ? -1 : 1;
  const int64_t amount = sign * in.Digits().first;
  in.Expect(' ');
  if (!in.ok()) return false;
  const absl::string_view unit = absl::StripSuffix(in.rest(), "s");
  for (const auto& [name, length] : kUnits) {
    if (name != unit) continue;
    moment.time += amount * length;
    return true;
  }
  return (unit == "month" || unit == "year") &&
         AddMonths(unit == "year" ? 12 * amount : amount, moment);
}

bool Modify(absl::string_view modifier, Moment& moment) {
  if (modifier == "localtime") return MakeLocal(moment);
  if (absl::ConsumePrefix(&modifier, "start of "))
    return MoveToStart(modifier, moment);
  if (!absl::ConsumePrefix(&modifier, "weekday "))
    return AddAmount(modifier, moment);
  if (modifier.size() != 1 || modifier[0] < '0' || modifier[0] > '6')
    return false;
  moment.time +=
      chrono::weekday(modifier[0] - '0') - chrono::weekday(moment.day());
  return true;
}

}  // namespace

std::optional<Moment> MomentOf(Arguments arguments) {
  if (arguments.empty()) return std::nullopt;
  const btree::Value value = arguments[0];
  const bool is_unix_time = value.is_number() && arguments.size() > 1 &&
                            arguments[1] == btree::Value::Text("unixepoch");
  std::optional<Moment> moment;
  if (value.type() == btree::Type::kText) {
    moment = ParseMoment(value.bytes());
  } else if (value.is_number()) {
    moment = MomentOfNumber(Cell::Of(value).real(), is_unix_time);
  }
  if (!moment || !IsInYears(*moment, kFirstYear, kLastYear))
    return std::nullopt;
  for (const btree::Value modifier : arguments.subspan(is_unix_time ? 2 : 1)) {
    if (modifier.type() != btree::Type::kText ||
        !Modify(modifier.bytes(), *moment) ||
        !IsInYears(*moment, kFirstYear, kLastYear))
      return std::nullopt;
  }
  return moment;
}

}  // namespace firecrest::planner
