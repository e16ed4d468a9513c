#include "c/Request.h"

#include <algorithm>

namespace mmpde {
namespace {

static_assert(MMPDE_MAX_COUNT == kMaxCells &&
              MMPDE_FLOAT64 == static_cast<int>(ValueType::Float64) &&
              MMPDE_TEXT == static_cast<int>(ValueType::Text) &&
              MMPDE_CUSTOM == static_cast<int>(ImplicitFunction::Shape::Custom));

std::string textOf(const char* text) { return text ? text : ""; }

template <class Item, class Convert>
auto convertAll(const Item* items, std::int64_t count, const Convert& convert) {
  if (count < 0 || (count > 0 && !items)) {
    throw InputError("A list in the request is null or has a negative length.");
  }
  std::vector<decltype(convert(*items))> all(count);
  std::transform(items, items + count, all.begin(), convert);
  return all;
}

Array arrayOf(const mmpde_array& given) {
  const bool isEmpty = given.rows == 0;
  if (given.type < 0 || given.type > MMPDE_TEXT || given.rows < 0 ||
      (!isEmpty && (given.components < 1 || !given.values))) {
    throw InputError("The array \"" + textOf(given.name) +
                     "\" has no values, or a type or size that cannot be.");
  }
  Array array{given.values,       static_cast<ValueType>(given.type),
              given.rows,         std::max(given.components, 1),
              textOf(given.name), given.roles};
  if (given.component_names) {
    array.componentNames = convertAll(given.component_names, given.components, textOf);
  }
  array.tag = given.tag;
  return array;
}

CellList cellsOf(const mmpde_cells& given) {
  CellList cells{arrayOf(given.connectivity), arrayOf(given.offsets)};
  if (given.type != 0) cells.type = static_cast<std::uint8_t>(given.type);
  cells.types = given.types;
  return cells;
}

MeshBlock blockOf(const mmpde_block& given) {
  MeshBlock block;
  block.points = given.points.rows > kMaxCells
                     ? Array{nullptr, ValueType::Float64, given.points.rows, 3}
                     : arrayOf(given.points);
  if (block.points.rows == 0) block.points.components = 3;
  block.cells = convertAll(given.cells, given.cell_list_count, cellsOf);
  std::copy_n(given.grid_size, 3, block.gridSize.begin());
  block.pointData = convertAll(given.point_data, given.point_array_count, arrayOf);
  block.cellData = convertAll(given.cell_data, given.cell_array_count, arrayOf);
  block.name = textOf(given.name);
  return block;
}

ImplicitFunction functionOf(const mmpde_function& given, void* context) {
  if (given.shape < 0 || given.shape > MMPDE_CUSTOM ||
      (given.shape == MMPDE_CUSTOM && !given.value)) {
    throw InputError("MetricFunction has an unknown shape, or a custom one without values.");
  }
  ImplicitFunction function;
  function.shape = static_cast<ImplicitFunction::Shape>(given.shape);
  std::copy_n(given.center, 3, function.center.begin());
  std::copy_n(given.direction, 3, function.direction.begin());
  function.radius = given.radius;
  std::copy_n(given.size, 3, function.size.begin());
  if (given.placement) std::copy_n(given.placement, 16, function.placement.begin());
  if (given.value) {
    function.value = [value = given.value, context](const double* at) {
      return value(at, context);
    };
  }
  return function;
}

std::function<bool(double)> progressOf(std::int32_t (*progress)(double, void*), void* context) {
  if (!progress) return nullptr;
  return [=](double fraction) { return progress(fraction, context) != 0; };
}

}  // namespace

Input inputOf(const mmpde_request& request) {
  Input input{convertAll(request.blocks, request.block_count, blockOf)};
  if (request.reference) {
    input.reference = convertAll(request.reference, request.reference_block_count, blockOf);
  }
  input.progress = progressOf(request.progress, request.context);
  return input;
}

MovingMesh::Step stepOf(const mmpde_step& step) {
  return {step.dt ? std::optional(*step.dt) : std::nullopt,
          convertAll(step.blocks, step.block_count, blockOf),
          progressOf(step.progress, step.context)};
}

Options optionsOf(const mmpde_request& request, Options options) {
  const auto same = [](const mmpde_setting& setting) { return setting; };
  for (const mmpde_setting& setting : convertAll(request.settings, request.setting_count, same)) {
    if (setting.text) {
      setOption(options, textOf(setting.name), std::string(setting.text));
    } else {
      setOption(options, textOf(setting.name), setting.number);
    }
  }
  options.metricFunction = functionOf(request.function, request.context);
  return options;
}

}  // namespace mmpde
