#include "bench/statements/star_generator.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "bench/statements/inserter.h"

namespace firecrest::bench {
namespace {

using Words = std::vector<absl::string_view>;

Words List(absl::string_view text) { return absl::StrSplit(text, ','); }

const Words kRegions = List("AFRICA,AMERICA,ASIA,EUROPE,MIDDLE EAST");
// Five for each region.
const Words kNations = List(
    "ALGERIA,ETHIOPIA,KENYA,MOROCCO,MOZAMBIQUE,ARGENTINA,BRAZIL,CANADA,PERU,"
    "UNITED STATES,CHINA,INDIA,INDONESIA,JAPAN,VIETNAM,FRANCE,GERMANY,ROMANIA,"
    "RUSSIA,UNITED KINGDOM,EGYPT,IRAN,IRAQ,JORDAN,SAUDI ARABIA");
const Words kSegments =
    List("AUTOMOBILE,BUILDING,FURNITURE,HOUSEHOLD,MACHINERY");
const Words kShades = List("pale,light,bright,deep,dark,dusty");
const Words kHues = List(
    "amber,azure,beige,blue,brown,coral,cyan,green,grey,ivory,olive,pink,plum,"
    "red,teal,yellow");
const Words kGrades = List("STANDARD,SMALL,MEDIUM,LARGE,ECONOMY,PROMO");
const Words kFinishes = List("ANODIZED,BURNISHED,PLATED,POLISHED,BRUSHED");
const Words kMetals = List("TIN,NICKEL,BRASS,STEEL,COPPER");
const Words kPackSizes = List("SM,LG,MED,JUMBO,WRAP");
const Words kPacks = List("CASE,BOX,BAG,JAR,PKG,PACK,CAN,DRUM");
const Words kPriorities =
    List("1-URGENT,2-HIGH,3-MEDIUM,4-NOT SPECIFIED,5-LOW");
const Words kShipModes = List("REG AIR,AIR,RAIL,SHIP,TRUCK,MAIL,FOB");

constexpr char kFillDates[] = R"(
  WITH RECURSIVE days(day) AS (
    SELECT '1992-01-01' UNION ALL
    SELECT date(day, '+1 day') FROM days WHERE day < '1998-12-31'),
  fields AS (
    SELECT day, strftime('%Y', day) + 0 AS y, strftime('%m', day) + 0 AS m,
      strftime('%d', day) + 0 AS d, strftime('%w', day) + 0 AS w,
      strftime('%j', day) + 0 AS j FROM days),
  named AS (
    SELECT *, '["January", "February", "March", "April", "May", "June", "July",
      "August", "September", "October", "November", "December"]' ->> (m - 1)
      AS month, '["Sunday", "Monday", "Tuesday", "Wednesday", "Thursday",
      "Friday", "Saturday"]' ->> w AS weekday FROM fields)
  INSERT INTO date
  SELECT y * 10000 + m * 100 + d, format('%s %d, %d', month, d, y), weekday,
    month, y, y * 100 + m, substr(month, 1, 3) || y, w + 1, d, j, m, j / 7 + 1,
    CASE WHEN m <= 3 THEN 'Winter' WHEN m = 4 THEN 'Spring'
      WHEN m <= 8 THEN 'Summer' WHEN m <= 10 THEN 'Fall' ELSE 'Christmas' END,
    w = 6, strftime('%d', day, '+1 day') = '01',
    m * 100 + d IN (101, 501, 704, 1111, 1225), w BETWEEN 1 AND 5
  FROM named)";

// The calendar runs on after the last order, for its delivery.
constexpr int kDaysWithoutOrders = 151;

// In cents, from 900 to 2,100 dollars.
int PriceOf(int part) {
  return 90'000 + part / 10 % 20'001 + part % 1000 * 100;
}

class StarGenerator {
 public:
  StarGenerator(test::Connection& db, double scale)
      : db_(db),
        customers_(Scaled(30'000, scale)),
        suppliers_(Scaled(2000, scale)),
        parts_(Scaled(200'000,
                      scale < 1 ? scale : std::floor(1 + std::log2(scale)))),
        orders_(Scaled(1'500'000, scale)) {}

  void Run() {
    AddDates();
    AddCompanies("customer", "Customer", customers_);
    AddCompanies("supplier", "Supplier", suppliers_);
    AddParts();
    Inserter facts(db_, "lineorder");
    for (int order = 0; order < orders_; ++order) AddOrder(facts, order);
  }

 private:
  struct Line {
    int price() const { return quantity * PriceOf(part); }
    int revenue() const { return price() * (100 - discount) / 100; }

    int part, quantity, discount, tax;
  };

  static int Scaled(int rows, double scale) {
    return std::max(3, static_cast<int>(rows * scale));
  }

  // The standard's distributions differ from one library to the next.
  int Between(int low, int high) {
    return low + static_cast<int>(random_() % (high - low + 1));
  }

  absl::string_view Any(const Words& words) {
    return words[random_() % words.size()];
  }

  std::string Phrase(std::initializer_list<const Words*> lists) {
    std::string phrase;
    for (const Words* words : lists) {
      absl::StrAppend(&phrase, phrase.empty() ? "" : " ", Any(*words));
    }
    return phrase;
  }

  std::string Address() {
    std::string address(Between(10, 25), ' ');
    for (char& letter : address) letter = static_cast<char>(Between('a', 'z'));
    return address;
  }

  std::string Phone(int nation) {
    const int area = Between(100, 999);
    const int exchange = Between(100, 999);
    return absl::StrFormat("%d-%d-%d-%d", nation + 10, area, exchange,
                           Between(1000, 9999));
  }

  void AddDates() {
    db_.Query(kFillDates);
    for (const std::string& key :
         db_.Query("SELECT d_datekey FROM date ORDER BY 1")) {
      dates_.push_back(std::stoi(key));
    }
  }

  // A supplier has a customer's columns but for the last.
  void AddCompanies(absl::string_view table, absl::string_view title,
                    int count) {
    Inserter rows(db_, table);
    for (int key = 1; key <= count; ++key) {
      const int nation = Between(0, 24);
      rows.Add(
          absl::Span<const Inserter::Cell>(
              {key, absl::StrFormat("%s#%09d", title, key), Address(),
               absl::StrFormat("%-9.9s%d", kNations[nation], Between(0, 9)),
               kNations[nation], kRegions[nation / 5], Phone(nation),
               Any(kSegments)})
              .first(rows.columns()));
    }
  }

  void AddParts() {
    Inserter rows(db_, "part");
    for (int key = 1; key <= parts_; ++key) {
      const std::string maker = absl::StrCat("MFGR#", Between(1, 5));
      const std::string category = absl::StrCat(maker, Between(1, 5));
      rows.Add({key, Phrase({&kShades, &kHues, &kHues}), maker, category,
                absl::StrCat(category, Between(1, 40)),
                Phrase({&kShades, &kHues}),
                Phrase({&kGrades, &kFinishes, &kMetals}), Between(1, 50),
                Phrase({&kPackSizes, &kPacks})});
    }
  }

  // Every third customer orders nothing.
  int Buyer() {
    int customer = 0;
    while (customer % 3 == 0) customer = Between(1, customers_);
    return customer;
  }

  void AddOrder(Inserter& facts, int order) {
    const int key = order / 8 * 32 + order % 8 + 1;  // Eight of every 32.
    const int customer = Buyer();
    const int day =
        Between(0, static_cast<int>(dates_.size()) - 1 - kDaysWithoutOrders);
    const absl::string_view priority = Any(kPriorities);
    std::vector<Line> lines(Between(1, 7));
    int total = 0;
    for (Line& line : lines) {
      line = {Between(1, parts_), Between(1, 50), Between(0, 10),
              Between(0, 8)};
      total += line.revenue() * (100 + line.tax) / 100;
    }
    int number = 0;
    for (const Line& line : lines) {
      facts.Add({key, ++number, customer, line.part, Between(1, suppliers_),
                 dates_[day], priority, "0", line.quantity, line.price(), total,
                 line.discount, line.revenue(), PriceOf(line.part) * 6 / 10,
                 line.tax, dates_[day + Between(30, 90)], Any(kShipModes)});
    }
  }

  test::Connection& db_;
  const int customers_, suppliers_, parts_, orders_;
  std::vector<int> dates_;
  std::mt19937_64 random_{1};
};

}  // namespace

void GenerateStar(test::Connection& db, double scale) {
  StarGenerator(db, scale).Run();
}

}  // namespace firecrest::bench
