#include "ext/table/integrity.h"

#include "btree/table/check.h"
#include "ext/host/errors.h"

namespace firecrest::ext {

absl::StatusOr<std::vector<std::string>> FindFaults(SharedTable& shared) {
  std::vector<std::string> faults;
  shared.Distrust();
  const absl::Status checked = shared.Read([&] {
    return shared.KeepingChangeCount([&]() -> absl::Status {
      FC_ASSIGN_OR_RETURN(faults, btree::CheckTable(shared.table()));
      return absl::OkStatus();
    });
  });
  if ((ResultCode(checked) & 0xFF) == SQLITE_CORRUPT) {
    faults.emplace_back(checked.message());
  } else {
    FC_RETURN_IF_ERROR(checked);
  }
  for (std::string& fault : faults) {
    fault =
        UserMessage(InTable(shared.name().table, absl::DataLossError(fault)));
  }
  return faults;
}

}  // namespace firecrest::ext
