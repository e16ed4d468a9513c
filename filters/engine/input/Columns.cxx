#include "engine/input/Columns.h"

#include <algorithm>
#include <cctype>
#include <limits>

#include "engine/Text.h"
#include "engine/input/Arrays.h"

namespace mmpde {
namespace {

/// True for "vtkOriginalCellIds", "NodeID" and "node_id", but not for "fluid" or "GRID".
bool isIdName(std::string name) {
  if (!name.empty() && (name.back() == 's' || name.back() == 'S')) name.pop_back();
  if (name.size() < 2) return false;
  const std::string end = name.substr(name.size() - 2);
  const unsigned char before = name.size() > 2 ? name[name.size() - 3] : ' ';
  return end == "Id" || (end == "ID" && !std::isupper(before)) ||
         (end == "id" && !std::isalpha(before));
}

Column::Kind kindOf(const Array& array) {
  const std::string& name = array.name;
  if (std::count(names::kReportArrays.begin(), names::kReportArrays.end(), name) > 0) {
    return Column::Kind::Report;
  }
  if ((array.roles & (kIdType | kGlobalIds | kPedigreeIds)) || isIdName(name) ||
      name == names::kGhostType) {
    return Column::Kind::Id;
  }
  if (!isReal(array)) return Column::Kind::Label;
  const bool isNormal = (array.roles & kNormals) || name == "Normals" || name == "normals" ||
                        name == "Normal" || name == "normal";
  return isNormal && array.components == 3 ? Column::Kind::Normal : Column::Kind::Field;
}

}  // namespace

Index matchingColumn(const Columns& columns, const Column& wanted,
                     const std::vector<Index>& taken) {
  for (Index i = 0; i < static_cast<Index>(columns.size()); ++i) {
    const Column& column = columns[i];
    if (column.name() == wanted.name() && column.components() == wanted.components() &&
        column.values.type == wanted.values.type && column.values.tag == wanted.values.tag &&
        std::count(taken.begin(), taken.end(), i) == 0) {
      return i;
    }
  }
  return kNone;
}

void addArrays(const std::vector<Array>& arrays, RowSpan& span, Index totalRows, Columns& columns) {
  for (const Array& values : arrays) {
    Column column{kindOf(values), values, {}};
    const bool isWhole = span.count == totalRows;
    Index index = matchingColumn(columns, column, span.columnOfArray);
    if (index == kNone) {
      column.values =
          isWhole ? sliceRows(values, span.offset, span.count) : arrayLike(values, totalRows);
      column.present.resize(isWhole ? 0 : totalRows);
      index = static_cast<Index>(columns.size());
      columns.push_back(std::move(column));
    }
    if (!isWhole) {
      copyRows(values, span.offset, columns[index].values, span.first, span.count);
      std::fill_n(columns[index].present.begin() + span.first, span.count, 1);
    }
    span.columnOfArray.push_back(index);
  }
}

void dropFullMasks(Columns& columns) {
  for (Column& column : columns) {
    if (std::count(column.present.begin(), column.present.end(), 0) == 0) column.present = Flags();
  }
}

bool hasColumn(const Columns& columns, const std::string& name) {
  return std::any_of(columns.begin(), columns.end(),
                     [&](const Column& column) { return column.name() == name; });
}

Numbers numbersOf(const Columns& columns, const std::string& name, Index rows,
                  const std::string& what) {
  Numbers numbers;
  for (const Column& column : columns) {
    if (column.name() != name) continue;
    if (isText(column.values)) refuse(what, " holds text. Choose an array of numbers.");
    if (numbers.components != 0 && numbers.components != column.components()) {
      refuse(what, " has different numbers of components in different blocks. Make them equal.");
    }
    if (column.values.type == ValueType::Float32) {
      numbers.precision = std::numeric_limits<float>::epsilon();
    }
    const std::size_t width = numbers.components = column.components();
    std::vector<double> values(rows * width);
    readDoubles(column.values, rows, values.data());
    if (column.present.empty()) {
      numbers.values = std::move(values);
      continue;
    }
    numbers.values.resize(values.size(), std::numeric_limits<double>::quiet_NaN());
    for (Index row = 0; row < rows; ++row) {
      if (column.has(row)) std::copy_n(&values[row * width], width, &numbers.values[row * width]);
    }
  }
  return numbers;
}

}  // namespace mmpde
