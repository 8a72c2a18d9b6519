#include "btree/table/definition.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "bitmap/hash_table.h"
#include "btree/rows/row_cursor.h"
#include "btree/table/index_entries.h"
#include "btree/table/survey.h"

namespace firecrest::btree {
namespace {

// The sorter gives a key's rowids in many small groups. They are gathered,
// since the writer encodes the key's last segment again for each call.
absl::Status Build(Table& table, int position) {
  constexpr size_t kMostGathered = 8192;
  const Index& index = table.schema().indices[position];
  // Each row counts once as it is sorted, and once as it is written.
  table.workspace().BeginStep("Indexing " + index.name, 2 * table.row_count());
  FC_ASSIGN_OR_RETURN(const std::unique_ptr<SharedSorter> sorter,
                      SortEntries(table, index));
  IndexWriter writer(table.index(position));
  std::string key;
  std::vector<int64_t> rowids;
  while (true) {
    FC_ASSIGN_OR_RETURN(const bool more, sorter->Next());
    if (!more) break;
    const PairBuffer::Group group = sorter->group();
    if (group.key != key || rowids.size() >= kMostGathered) {
      FC_RETURN_IF_ERROR(writer.Add(key, rowids));
      key.assign(group.key.data(), group.key.size());
      rowids.clear();
    }
    rowids.insert(rowids.end(), group.numbers.begin(), group.numbers.end());
    FC_RETURN_IF_ERROR(table.workspace().Advance(std::ssize(group.numbers)));
    if (index.unique && rowids.size() > 1 && !HasNullPart(key, index.parts))
      return absl::AlreadyExistsError(
          absl::StrCat("two rows share a key of index ", index.name));
  }
  FC_RETURN_IF_ERROR(writer.Add(key, rowids));
  return writer.Finish();
}

// A damaged tree cannot name all its pages, but they are those that nothing
// else reaches.
absl::Status FreeUnreachable(Table& table) {
  bitmap::HashSet<PageId> reached;
  const auto reach = [&](PageId page) {
    reached.insert(page);
    return absl::OkStatus();
  };
  FC_RETURN_IF_ERROR(ForEachRowPage(table, reach));
  for (size_t i = 0; i < table.header().indices.size(); ++i) {
    const absl::Status walked =
        ForEachIndexPage(table, static_cast<int>(i), reach);
    // Another damaged index has to be rebuilt in any case.
    if (!absl::IsDataLoss(walked)) FC_RETURN_IF_ERROR(walked);
  }
  FC_ASSIGN_OR_RETURN(const std::vector<PageId> pages, table.cache().List());
  for (const PageId page : pages) {
    if (!reached.contains(page)) table.cache().Free(page);
  }
  return absl::OkStatus();
}

absl::Status Empty(Table& table, Header& header, int position) {
  std::vector<PageId> pages;
  const absl::Status walked = ForEachIndexPage(table, position, [&](PageId id) {
    pages.push_back(id);
    return absl::OkStatus();
  });
  header.indices[position] = {};
  if (absl::IsDataLoss(walked)) return FreeUnreachable(table);
  FC_RETURN_IF_ERROR(walked);
  for (const PageId page : pages) table.cache().Free(page);
  return absl::OkStatus();
}

// Fills a new row tree in order, so that its leaves are full. `revise` gets
// `width` values, and leaves as many as the header has traits.
absl::Status CopyRows(Table& table, Header& header, size_t width,
                      RowReviser revise) {
  Root root;
  RowTree copy(table.cache(), root);
  RowCursor cursor(table.rows());
  std::vector<OwnedValue> storage(width);
  std::vector<Value> values;
  FC_RETURN_IF_ERROR(cursor.ForEachRow(table.workspace(), [&](size_t row) {
    values.clear();
    for (size_t i = 0; i < width; ++i) {
      FC_ASSIGN_OR_RETURN(const Value value,
                          cursor.Read(static_cast<int>(i), row));
      storage[i].Assign(value);
      values.push_back(storage[i].get());
    }
    const int64_t rowid = cursor.leaf().RowidAt(row);
    FC_RETURN_IF_ERROR(revise(rowid, values));
    for (size_t i = 0; i < values.size(); ++i) NoteTraits(header, i, values[i]);
    FC_RETURN_IF_ERROR(table.cache().pool().MakeRoomToWrite());
    return copy.Insert(rowid, values);
  }));
  std::vector<PageId> pages;
  FC_RETURN_IF_ERROR(ForEachRowPage(table, [&](PageId id) {
    pages.push_back(id);
    return absl::OkStatus();
  }));
  for (const PageId page : pages) table.cache().Free(page);
  header.rows = root;
  header.has_earlier_leaves = false;
  return absl::OkStatus();
}

template <typename T>
void EraseAt(absl::Span<const int> positions, std::vector<T>& items) {
  for (; !positions.empty(); positions.remove_suffix(1))
    items.erase(items.begin() + positions.back());
}

// Runs `edit` on a copy of the schema, and then `finish` under the new one.
absl::Status ChangeSchema(Table& table, absl::FunctionRef<void(Schema&)> edit,
                          absl::FunctionRef<absl::Status(Header&)> finish) {
  FC_RETURN_IF_ERROR(table.ApplyPending());
  auto schema = std::make_shared<Schema>(table.schema());
  edit(*schema);
  return table.Change([&](Header& header) {
    header.traits.resize(schema->columns.size());
    header.indices.resize(
        std::max(header.indices.size(), schema->indices.size()));
    header.schema = std::move(schema);
    return finish(header);
  });
}

}  // namespace

absl::Status CreateIndex(Table& table, Index index) {
  const auto position = static_cast<int>(table.schema().indices.size());
  return ChangeSchema(
      table, [&](Schema& schema) { schema.indices.push_back(index); },
      [&](Header&) { return Build(table, position); });
}

absl::Status DropIndex(Table& table, int position) {
  FC_RETURN_IF_ERROR(SetIndexActive(table, position, false));
  return ChangeSchema(
      table,
      [&](Schema& schema) {
        schema.indices.erase(schema.indices.begin() + position);
      },
      [&](Header& header) {
        header.indices.erase(header.indices.begin() + position);
        return absl::OkStatus();
      });
}

absl::Status SetIndexActive(Table& table, int position, bool active) {
  return ChangeSchema(
      table, [&](Schema& schema) { schema.indices[position].active = active; },
      [&](Header& header) {
        FC_RETURN_IF_ERROR(Empty(table, header, position));
        return table.schema().indices[position].has_tree()
                   ? Build(table, position)
                   : absl::OkStatus();
      });
}

absl::Status Redefine(Table& table, Schema schema) {
  return ChangeSchema(
      table, [&](Schema& old) { old = std::move(schema); },
      [](Header&) { return absl::OkStatus(); });
}

absl::Status ReviseRows(Table& table, RowReviser revise) {
  return table.Change([&](Header& header) {
    return CopyRows(table, header, table.schema().columns.size(), revise);
  });
}

absl::Status DropColumns(Table& table, absl::Span<const int> positions) {
  const size_t width = table.schema().columns.size();
  const auto renumber = [positions](int& column) {
    column -= static_cast<int>(std::ranges::lower_bound(positions, column) -
                               positions.begin());
  };
  return ChangeSchema(
      table,
      [&](Schema& schema) {
        EraseAt(positions, schema.columns);
        if (schema.rowid_alias) renumber(*schema.rowid_alias);
        for (Index& index : schema.indices) {
          for (KeyPart& part : index.parts) renumber(part.column);
        }
      },
      [&](Header& header) {
        std::ranges::fill(header.traits, TextTraits());
        return CopyRows(
            table, header, width,
            [positions](int64_t /*rowid*/, std::vector<Value>& values) {
              EraseAt(positions, values);
              return absl::OkStatus();
            });
      });
}

absl::Status RaiseSequence(Table& table, int64_t sequence) {
  return table.Change([&](Header& header) {
    header.sequence = std::max(header.sequence, sequence);
    return absl::OkStatus();
  });
}

}  // namespace firecrest::btree
