#include "engine/Options.h"

#include <algorithm>
#include <cctype>
#include <cmath>
#include <limits>
#include <type_traits>

#include "engine/Text.h"

namespace mmpde {
namespace {

using MenuWords = std::initializer_list<const char*>;

/// Calls visit(name, member, words) for each option, in the panel's order.
template <class AnyOptions, class Visit>
void forEachOption(AnyOptions& options, const Visit& visit) {
  const auto add = [&](const char* name, auto& member, MenuWords words = {}) {
    visit(name, member, words);
  };
  add("Theta", options.theta);
  add("P", options.p);
  add("Tau", options.tau);
  add("FinalTime", options.finalTime);
  add("TimeSteps", options.timeSteps, {"Independent", "Continuous"});
  add("Connectivity", options.connectivity, {"Fixed", "Flip", "Remesh"});
  add("KeepPolygons", options.keepPolygons);
  add("Sizing", options.sizing, {"Same Count", "Element Count", "Edge Length", "Metric"});
  add("ElementCount", options.elementCount);
  add("EdgeLength", options.edgeLength);
  add("MaxEdgeLength", options.maxEdgeLength);
  add("MinEdgeLength", options.minEdgeLength);
  add("Gradation", options.gradation);
  add("Surface", options.surface, {"Input", "Smooth Fit", "Formula", "Reference"});
  add("SurfaceFormula", options.surfaceFormula);
  add("Metric", options.metric,
      {"Uniform", "Curvature", "Point Array", "Formula", "Implicit Function", "Field Gradient",
       "Field Hessian", "Keep Sizes"});
  add("MetricArray", options.metricArray);
  add("MetricArrayAssociation", options.metricArrayAssociation, {"Points", "Cells"});
  add("ArrayMeaning", options.arrayMeaning, {"Weight", "Edge Length"});
  add("MetricFormula", options.metricFormula);
  add("Width", options.width);
  add("Concentration", options.concentration);
  add("Anisotropic", options.anisotropic);
  add("CurvatureFloor", options.curvatureFloor);
  add("MetricSmoothing", options.metricSmoothing);
  add("Boundary", options.boundary, {"Slide", "Fixed", "Periodic"});
  add("Features", options.features, {"Slide", "Fixed", "Ignore"});
  add("FeatureAngle", options.featureAngle);
  add("ShapeTolerance", options.shapeTolerance);
  add("LocalTolerance", options.localTolerance);
  add("KeepVolume", options.keepVolume);
  add("KeepLabels", options.keepLabels);
  add("PinArray", options.pinArray);
  add("RegionArray", options.regionArray);
  add("FrozenArray", options.frozenArray);
  add("Attributes", options.attributes, {"Resample", "Carry", "Conserve"});
  add("Interpolation", options.interpolation, {"Linear", "Quadratic"});
  add("ConservedArrays", options.conservedArrays);
  add("TotalArrays", options.totalArrays);
  add("NumberOfThreads", options.numberOfThreads);
}

template <class AnyOptions, class Use>
void withOption(AnyOptions& options, const std::string& wanted, const Use& use) {
  bool exists = false;
  forEachOption(options, [&](const char* name, auto& member, MenuWords words) {
    if (name != wanted) return;
    exists = true;
    use(member, words);
  });
  if (!exists) refuse("There is no option ", inQuotes(wanted), ". Check its spelling.");
}

template <class Value>
constexpr OptionInfo::Kind kindOfOption() {
  using Kind = OptionInfo::Kind;
  if (std::is_same_v<Value, bool>) return Kind::Switch;
  if (std::is_enum_v<Value>) return Kind::Menu;
  if (std::is_arithmetic_v<Value>) return std::is_integral_v<Value> ? Kind::Integer : Kind::Real;
  return std::is_same_v<Value, std::string> ? Kind::Text : Kind::TextList;
}

template <class Value>
double asNumber(const Value& value) {
  if constexpr (std::is_enum_v<Value>) return static_cast<int>(value);
  if constexpr (std::is_arithmetic_v<Value>) return value;
  return 0;
}

std::string lettersOf(const std::string& word) {
  std::string letters;
  for (const unsigned char c : word) {
    if (c != ' ' && c != '-' && c != '_') letters += static_cast<char>(std::tolower(c));
  }
  return letters;
}

int entryNamed(const std::string& name, const std::string& value, MenuWords words) {
  std::string list;
  for (const char* const& word : words) {
    if (lettersOf(word) == lettersOf(value)) return static_cast<int>(&word - words.begin());
    list += (list.empty() ? "" : ", ") + inQuotes(word);
  }
  refuse(name, " is ", inQuotes(value), ". Set it to one of ", list, ".");
}

}  // namespace

const std::vector<OptionInfo>& optionTable() {
  static const std::vector<OptionInfo> kTable = [] {
    std::vector<OptionInfo> table;
    const Options defaults;
    forEachOption(defaults, [&](const char* name, const auto& member, MenuWords words) {
      table.push_back({name,
                       kindOfOption<std::decay_t<decltype(member)>>(),
                       {words.begin(), words.end()},
                       asNumber(member)});
    });
    return table;
  }();
  return kTable;
}

double numberOfOption(const Options& options, const std::string& name) {
  double number = 0;
  withOption(options, name, [&](const auto& member, MenuWords) { number = asNumber(member); });
  return number;
}

void setOption(Options& options, const std::string& name, double value) {
  withOption(options, name, [&](auto& member, MenuWords) {
    using Value = std::decay_t<decltype(member)>;
    if constexpr (std::is_floating_point_v<Value> || std::is_same_v<Value, bool>) {
      member = static_cast<Value>(value);
    } else if constexpr (std::is_enum_v<Value> || std::is_integral_v<Value>) {
      using Limits = std::numeric_limits<int>;
      if (value != std::trunc(value) || value < Limits::min() || value > Limits::max()) {
        refuse(name, " is ", value, ". Set it to a whole number of at most ", Limits::max(), ".");
      }
      member = static_cast<Value>(static_cast<int>(value));
    } else {
      refuse(name, " is the number ", value, ". Set it to a text.");
    }
  });
}

void setOption(Options& options, const std::string& name, const std::string& value) {
  withOption(options, name, [&](auto& member, [[maybe_unused]] MenuWords words) {
    using Value = std::decay_t<decltype(member)>;
    if constexpr (std::is_enum_v<Value>) {
      member = static_cast<Value>(entryNamed(name, value, words));
    } else if constexpr (std::is_arithmetic_v<Value>) {
      refuse(name, " is the text ", inQuotes(value), ". Set it to a number.");
    } else if constexpr (std::is_same_v<Value, std::string>) {
      member = value;
    } else {
      member.push_back(value);
    }
  });
}

}  // namespace mmpde
