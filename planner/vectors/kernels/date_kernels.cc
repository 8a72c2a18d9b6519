// date(), time(), datetime(), strftime(), julianday() and unixepoch().

#include <charconv>
#include <chrono>

#include "planner/vectors/kernels/moment.h"

namespace firecrest::planner {
namespace {

int64_t UnixSeconds(const Moment& moment) {
  return std::chrono::floor<std::chrono::seconds>(moment.time)
      .time_since_epoch()
      .count();
}

// Writes the fields of a moment, none of which takes more than kWidestField.
class FieldWriter {
 public:
  static constexpr size_t kWidestField = 12;

  FieldWriter(const Moment& moment, char* out)
      : moment_(moment),
        date_(moment.day()),
        clock_(moment.time - moment.day()),
        out_(out) {}

  char* end() const { return out_; }
  void Put(char symbol) { *out_++ = symbol; }

  // False for a letter of strftime() that not every release has.
  bool PutField(char letter) {
    switch (letter) {
      case 'Y':
        return PutDigits<4>(static_cast<int>(date_.year()));
      case 'm':
        return PutDigits<2>(static_cast<unsigned>(date_.month()));
      case 'd':
        return PutDigits<2>(static_cast<unsigned>(date_.day()));
      case 'H':
        return PutDigits<2>(clock_.hours().count());
      case 'M':
        return PutDigits<2>(clock_.minutes().count());
      case 'S':
        return PutDigits<2>(clock_.seconds().count());
      case 'f':
        PutField('S');
        Put('.');
        return !moment_.rounded && PutDigits<3>(clock_.subseconds().count());
      case 'j':
        return PutDigits<3>(DaysSinceNewYear() + 1);
      case 'w':
        return PutDigits<1>(Weekday().c_encoding());
      case 'W':
        return PutDigits<2>(
            (DaysSinceNewYear() + 8 - Weekday().iso_encoding()) / 7);
      case 's':
        out_ =
            std::to_chars(out_, out_ + kWidestField, UnixSeconds(moment_)).ptr;
        return true;
      default:
        Put('%');
        return letter == '%';
    }
  }

 private:
  template <int kCount>
  bool PutDigits(uint64_t number) {
    for (int i = kCount; i-- > 0; number /= 10)
      out_[i] = static_cast<char>('0' + number % 10);
    out_ += kCount;
    return true;
  }

  int64_t DaysSinceNewYear() const {
    return (moment_.day() - std::chrono::sys_days(date_.year() / 1 / 1))
        .count();
  }
  std::chrono::weekday Weekday() const {
    return std::chrono::weekday(moment_.day());
  }

  const Moment& moment_;
  const std::chrono::year_month_day date_;
  const std::chrono::hh_mm_ss<std::chrono::milliseconds> clock_;
  char* out_;
};

bool IsOfNull(Arguments arguments) {
  return !arguments.empty() && arguments[0].is_null();
}

[[gnu::flatten]] KernelResult Formatted(absl::string_view format,
                                        Arguments arguments,
                                        std::string& buffer) {
  if (IsOfNull(arguments)) return btree::Value();
  Moment moment;
  const size_t room = format.size() * FieldWriter::kWidestField;
  if (!FindMoment(arguments, moment) || format.empty() ||
      room > kLongestKernelText)
    return std::nullopt;
  if (buffer.size() < room) buffer.resize(room);
  FieldWriter writer(moment, buffer.data());
  for (size_t i = 0; i < format.size(); ++i) {
    if (format[i] == '\0') return std::nullopt;
    if (format[i] != '%') {
      writer.Put(format[i]);
    } else if (++i == format.size() || !writer.PutField(format[i])) {
      return std::nullopt;
    }
  }
  return btree::Value::Text(
      absl::string_view(buffer.data(), writer.end() - buffer.data()));
}

KernelResult Date(Arguments arguments, std::string& buffer) {
  constexpr absl::string_view kDay = "YYYY-MM-DD";
  if (Moment moment; arguments.size() == 1 && FindMoment(arguments, moment) &&
                     moment.written_day != nullptr)
    return btree::Value::Text({moment.written_day, kDay.size()});
  return Formatted("%Y-%m-%d", arguments, buffer);
}

KernelResult Time(Arguments arguments, std::string& buffer) {
  return Formatted("%H:%M:%S", arguments, buffer);
}

KernelResult DateTime(Arguments arguments, std::string& buffer) {
  return Formatted("%Y-%m-%d %H:%M:%S", arguments, buffer);
}

KernelResult Strftime(Arguments arguments, std::string& buffer) {
  if (arguments.empty() || arguments[0].type() != btree::Type::kText)
    return std::nullopt;
  return Formatted(arguments[0].bytes(), arguments.subspan(1), buffer);
}

KernelResult JulianDay(Arguments arguments, std::string& /*buffer*/) {
  if (IsOfNull(arguments)) return btree::Value();
  Moment moment;
  if (!FindMoment(arguments, moment)) return std::nullopt;
  const int64_t julian =
      moment.time.time_since_epoch().count() + kJulianUnixEpoch;
  return btree::Value::Real(static_cast<double>(julian) / 86'400'000.0);
}

KernelResult UnixEpoch(Arguments arguments, std::string& /*buffer*/) {
  if (IsOfNull(arguments)) return btree::Value();
  Moment moment;
  if (!FindMoment(arguments, moment)) return std::nullopt;
  return btree::Value::Integer(UnixSeconds(moment));
}

}  // namespace

absl::Span<const NamedKernel> DateKernels() {
  static constexpr NamedKernel kKernels[] = {
      {"DATE", Date},           {"TIME", Time},
      {"DATETIME", DateTime},   {"STRFTIME", Strftime},
      {"JULIANDAY", JulianDay}, {"UNIXEPOCH", UnixEpoch}};
  return kKernels;
}

}  // namespace firecrest::planner
