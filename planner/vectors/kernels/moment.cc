#include "planner/vectors/kernels/moment.h"

#include <algorithm>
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

template <int kFirst, int kLast>
bool IsInYears(const Moment& moment) {
  constexpr chrono::sys_time<chrono::milliseconds> kStart = StartOfYear(kFirst);
  constexpr chrono::sys_time<chrono::milliseconds> kEnd =
      StartOfYear(kLast + 1);
  return moment.time >= kStart && moment.time < kEnd;
}

unsigned DigitAt(absl::string_view text, size_t at) {
  return static_cast<uint8_t>(text[at]) - unsigned{'0'};
}

// Over 99 unless both are digits.
unsigned TwoDigitsAt(absl::string_view text, size_t at) {
  const unsigned ones = DigitAt(text, at + 1);
  return ones > 9 ? 100 : std::min(DigitAt(text, at), 10U) * 10 + ones;
}

// These take what they are named after from the front of `text`.
bool TakeSymbol(absl::string_view& text, char symbol) {
  if (text.empty() || text[0] != symbol) return false;
  text.remove_prefix(1);
  return true;
}

bool TakeDate(absl::string_view& text, Moment& moment) {
  if (text.size() < 10 || text[4] != '-' || text[7] != '-') return false;
  const unsigned century = TwoDigitsAt(text, 0);
  const unsigned year = TwoDigitsAt(text, 2);
  const chrono::year_month_day date = {
      chrono::year(static_cast<int>(century * 100 + year)),
      chrono::month(TwoDigitsAt(text, 5)), chrono::day(TwoDigitsAt(text, 8))};
  text.remove_prefix(10);
  if (century > 99 || year > 99 || !date.ok()) return false;
  moment.time = chrono::sys_days(date);
  return true;
}

bool TakeHoursAndMinutes(absl::string_view& text, unsigned most_hours, int sign,
                         Moment& moment) {
  if (text.size() < 5 || text[2] != ':') return false;
  const unsigned hours = TwoDigitsAt(text, 0);
  const unsigned minutes = TwoDigitsAt(text, 3);
  text.remove_prefix(5);
  moment.time += sign * chrono::minutes(60 * hours + minutes);
  return hours <= most_hours && minutes < 60;
}

// How a half rounds, and what comes of rounding up to a whole second, depends
// on the host.
bool TakeFraction(absl::string_view& text, Moment& moment) {
  static constexpr unsigned kNanoseconds[] = {
      100'000'000, 10'000'000, 1'000'000, 100'000, 10'000, 1'000, 100, 10, 1};
  constexpr unsigned kMillisecond = 1'000'000;
  unsigned fraction = 0;
  size_t count = 0;
  for (; count < std::min(text.size(), std::size(kNanoseconds)) &&
         DigitAt(text, count) <= 9;
       ++count)
    fraction += DigitAt(text, count) * kNanoseconds[count];
  text.remove_prefix(count);
  const unsigned milliseconds = (fraction + kMillisecond / 2) / kMillisecond;
  moment.time += chrono::milliseconds(milliseconds);
  moment.rounded = fraction % kMillisecond != 0;
  return count > 0 &&
         (!moment.rounded ||
          (milliseconds < 999 && fraction % kMillisecond != kMillisecond / 2));
}

bool TakeSeconds(absl::string_view& text, Moment& moment) {
  const unsigned seconds = text.size() >= 2 ? TwoDigitsAt(text, 0) : 60;
  if (seconds >= 60) return false;
  text.remove_prefix(2);
  moment.time += chrono::seconds(seconds);
  return !TakeSymbol(text, '.') || TakeFraction(text, moment);
}

[[gnu::flatten]] bool ParseMoment(absl::string_view text, Moment& moment) {
  moment.written_day = text.data();
  if (!TakeDate(text, moment)) return false;
  if (text.empty()) return true;
  if (!(TakeSymbol(text, ' ') || TakeSymbol(text, 'T')) ||
      !TakeHoursAndMinutes(text, 23, 1, moment) ||
      (TakeSymbol(text, ':') && !TakeSeconds(text, moment)))
    return false;
  if (text.empty() || text == "Z") return true;
  moment.written_day = nullptr;
  const bool east = TakeSymbol(text, '+');
  return (east || TakeSymbol(text, '-')) &&
         TakeHoursAndMinutes(text, 14, east ? -1 : 1, moment) && text.empty();
}

// A number is a Julian day unless it is said to be of seconds since 1970.
bool ConvertNumber(double number, bool is_unix_time, Moment& moment) {
  constexpr double kBeyondLastYear = 5e14;
  const double julian =
      is_unix_time ? number * 1000.0 + static_cast<double>(kJulianUnixEpoch)
                   : number * 86'400'000.0;
  if (julian < 0 || julian > kBeyondLastYear) return false;
  // NOLINTNEXTLINE(bugprone-incorrect-roundings): SQLite rounds in this way.
  const auto rounded = static_cast<int64_t>(julian + 0.5);
  moment.time =
      chrono::sys_days() + chrono::milliseconds(rounded - kJulianUnixEpoch);
  return true;
}

// SQLite asks the C library too, but moves other years into this range first.
bool MakeLocal(Moment& moment) {
  if (std::exchange(moment.local, true) || !IsInYears<1971, 2036>(moment))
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
  constexpr size_t kMostDigits = 9;
  const int64_t sign =
      !TakeSymbol(modifier, '+') && TakeSymbol(modifier, '-') ? -1 : 1;
  int64_t amount = 0;
  size_t count = 0;
  for (; count < std::min(modifier.size(), kMostDigits) &&
         DigitAt(modifier, count) <= 9;
       ++count)
    amount = amount * 10 + sign * DigitAt(modifier, count);
  modifier.remove_prefix(count);
  if (count == 0 || !TakeSymbol(modifier, ' ')) return false;
  const absl::string_view unit = absl::StripSuffix(modifier, "s");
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

bool FindMoment(Arguments arguments, Moment& moment) {
  if (arguments.empty()) return false;
  const btree::Value& value = arguments[0];
  const bool is_unix_time = value.is_number() && arguments.size() > 1 &&
                            arguments[1] == btree::Value::Text("unixepoch");
  bool found = value.type() == btree::Type::kText
                   ? ParseMoment(value.bytes(), moment)
                   : value.is_number() && ConvertNumber(Cell::Of(value).real(),
                                                        is_unix_time, moment);
  if (arguments.size() > 1) moment.written_day = nullptr;
  for (const btree::Value& modifier : arguments.subspan(is_unix_time ? 2 : 1))
    found = found && IsInYears<kFirstYear, kLastYear>(moment) &&
            modifier.type() == btree::Type::kText &&
            Modify(modifier.bytes(), moment);
  return found && IsInYears<kFirstYear, kLastYear>(moment);
}

}  // namespace firecrest::planner
