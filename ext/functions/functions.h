// Every SQL function and table-valued function, under the name of its file.
// docs/reference.md describes those that are for users.

#ifndef FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_
#define FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_

#include <utility>

#include "ext/functions/callbacks.h"
#include "ext/legacy/format1/mirror_parts.h"

namespace firecrest::ext {

Body PinPlan;                                              // plan.cc
Body SavePlan;                                             // saved_plans.cc
Body PlanSql, PlanLines, PlanExplain, Rewrite, IsRefused;  // front_door.cc
Body Exec, RunForEffect;                                   // exec.cc
extern const TableFunction kParts;                         // parts.cc
Body Check, Version, TakeComputed;                         // utilities.cc
Body Config;                                               // settings.cc
Body ImportTable, ExportTable, MirrorTable, UnmirrorTable, RefreshMirrors,
    Migrate, Replacing;                                        // adoption.cc
Body Singular, Starts, Lock;                                   // firebird.cc
extern const TableFunction kOneRow;                            // firebird.cc
Body Key;                                                      // keys.cc
Body Operands, Concat, Field, AddElement, KeepLast, GiveBlob;  // operands.cc
Body AddRow, AddPackedRow, GiveBuffer;                         // buffers.cc
extern const TableFunction kBufferRows;                        // buffers.cc
Body Signal, SignalOfFormat2, Fold, TotalChanges;              // upkeep.cc
Body Parameters;                                               // engine.cc
extern const TableFunction kStart, kResult, kTypedResult,
    kParameter;                         // engine.cc
Body MakeInput, MakeSource;             // ../legacy/input.cc
extern const TableFunction kQueryRows;  // ../legacy/query.cc
extern const TableFunction kAdvise;     // advise.cc
extern const TableFunction kSteps;      // steps.cc
extern const TableFunction kIndices, kStats, kMirrors, kPlans;  // reports.cc

// The first argument, if it is one statement.
absl::StatusOr<absl::string_view> StatementIn(
    Arguments arguments);  // front_door.cc

// The values for the parameters of that statement, as a blob of operands.
absl::StatusOr<std::string> ValuesIn(absl::string_view statement,
                                     Arguments values);  // front_door.cc

// The medians, percentiles and variances that the connection lacks.
absl::Status AddStatistics(Connection& connection);  // statistics.cc

// The one table that is told when a write to a mirrored table ends.
absl::Status AddUpkeep(Connection& connection);  // upkeep.cc

inline constexpr int kDirect = SQLITE_DIRECTONLY;
inline constexpr int kHarmless = SQLITE_INNOCUOUS;
inline constexpr int kTakesSubtypes = SQLITE_SUBTYPE;
inline constexpr int kPure = SQLITE_DETERMINISTIC | SQLITE_INNOCUOUS;

inline constexpr Function kFunctions[] = {
    {"plan", 0, 2, kDirect, PinPlan},
    {"plan_save", 1, 2, kDirect, SavePlan},
    {"plan_sql", 1, 2, kDirect, PlanSql},
    {"plan_of", -1, -1, kDirect, PlanLines},
    {"plan_explain", -1, -1, kDirect, PlanExplain},
    {"firecrest_rewrite", 1, 1, kDirect, Rewrite},
    {"firecrest_exec", 1, 1, kDirect, Exec},
    {"firecrest_check", 0, 1, kDirect, Check},
    {"firecrest_config", 1, 2, kDirect, Config},
    {"firecrest_version", 0, 0, kHarmless, Version},
    {"firecrest_import", 1, 1, kDirect, ImportTable},
    {"firecrest_export", 1, 1, kDirect, ExportTable},
    {"firecrest_refresh", 0, 1, kDirect, RefreshMirrors},
    {"firecrest_mirror", 0, 2, kDirect, MirrorTable},
    {"firecrest_unmirror", 1, 1, kDirect, UnmirrorTable},
    // For ext/writes/rules.cc.
    {"firecrest_computed", 1, 1, kDirect, TakeComputed},
    // For the clients.
    {"firecrest_migrate", 1, 1, kDirect, Migrate},
    {"firecrest_run", 1, 1, kDirect, RunForEffect},
    {"firecrest_refused", 1, 1, kDirect, IsRefused},
    // In place of SQLite's own. It can be replaced even while a statement runs,
    // as under SELECT load_extension(), by one for another encoding.
    {"total_changes", 0, 0, kHarmless | SQLITE_UTF16BE, TotalChanges},
    // For upkeep.cc.
    {"firecrest_fold", 1, 1, kDirect, Fold},
    // For a mirror's triggers: today's, and those of formats 2 and 1.
    {"char", 0, 0, kPure, Signal},
    {"char", 9, 9, kPure, SignalOfFormat2},
    {kReplacingFunction, 0, 0, kHarmless, Replacing},
    // For what plan_sql writes; see sql/lowering/runtime.h.
    {"firecrest_singular", 1, 1, kHarmless, Singular},
    {"firecrest_starts", 2, 2, kPure, Starts},
    {"firecrest_lock", 3, 3, kDirect, Lock},
    {"firecrest_key", -1, -1, kPure, Key},
    {"firecrest_operands", -1, -1, kPure, Operands},
    {"firecrest_concat", -1, -1, kPure, Concat},
    {"firecrest_list", 1, 1, kHarmless, AddElement, GiveBlob},
    {"firecrest_buffer", -1, -1, kHarmless, AddRow, GiveBuffer},
    {"firecrest_packed_buffer", 3, 3, kHarmless, AddPackedRow, GiveBuffer},
    // The same; see sql/emit/handover.h.
    {"firecrest_parameters", -1, -1, kHarmless | kTakesSubtypes, Parameters},
    // For what earlier releases wrote; see ext/legacy/block.h.
    {"firecrest_input", -1, -1, kHarmless, MakeInput},
    {"firecrest_source", -1, -1, kDirect, MakeSource},
    // For what plan_sql writes; see sql/writes/stepwise.h.
    {"firecrest_field", 2, 2, kPure, Field},
    {"firecrest_last", 1, 1, kHarmless, KeepLast, GiveBlob},
};

inline constexpr std::pair<const char*, const TableFunction*>
    kTableFunctions[] = {
        {"firecrest_indices", &kIndices},
        {"firecrest_stats", &kStats},
        {"firecrest_mirrors", &kMirrors},
        {"firecrest_plans", &kPlans},
        {"firecrest_advise", &kAdvise},
        {"rdb$database", &kOneRow},
        // For the clients.
        {"firecrest_parts", &kParts},
        // For what plan_sql writes.
        {"firecrest_rows", &kBufferRows},
        {"firecrest_start", &kStart},
        {"firecrest_result", &kResult},
        {"firecrest_typed_result", &kTypedResult},
        {"firecrest_parameter", &kParameter},
        {"firecrest_write", &kSteps},
        // For what earlier releases wrote.
        {"firecrest_query", &kQueryRows},
};

}  // namespace firecrest::ext

#endif  // FIRECREST_EXT_FUNCTIONS_FUNCTIONS_H_
