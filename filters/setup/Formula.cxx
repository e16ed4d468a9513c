#include "setup/Formula.h"

#include <tbb/enumerable_thread_specific.h>
#include <vtkCommand.h>
#include <vtkExprTkFunctionParser.h>
#include <vtkObjectFactory.h>
#include <vtkSmartPointer.h>

#include <algorithm>
#include <cctype>
#include <limits>
#include <memory>
#include <mutex>

#include "Text.h"

namespace mmpde {
namespace {

constexpr std::size_t kMaxFormulaLength = 10'000;
constexpr std::size_t kMaxNesting = 64;
/// VTK expands cross() and norm() as text, which triples the length at each level.
constexpr int kMaxExpandedNesting = 2;

/// ExprTk is a whole language. These are its pure functions, and our variables.
bool isKnownName(const std::string& name) {
  static const std::string kNames =
      " x y z coords coordsX coordsY coordsZ pi iHat jHat kHat true false"
      " abs avg ceil clamp erf erfc exp expm1 floor frac hypot inrange ln log log10 log1p log2 logn"
      " max min mod mul ncdf pow root round roundn sgn sign sqrt sum trunc"
      " acos acosh asin asinh atan atan2 atanh cos cosh cot csc sec sin sinc sinh tan tanh"
      " deg2rad rad2deg cross dot mag norm if not equal not_equal ";
  return kNames.find(' ' + name + ' ') != std::string::npos;
}

bool isDigit(char c) { return std::isdigit(static_cast<unsigned char>(c)) != 0; }
bool isLetter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0 || c == '_'; }

std::size_t endOfNumber(const std::string& text, std::size_t i) {
  while (isDigit(text[i]) || text[i] == '.') ++i;
  if (text[i] != 'e' && text[i] != 'E') return i;
  std::size_t end = i + (text[i + 1] == '+' || text[i + 1] == '-' ? 2 : 1);
  if (!isDigit(text[end])) return i;
  while (isDigit(text[end])) ++end;
  return end;
}

void checkSymbol(const std::string& text, std::size_t i, const std::string& name) {
  if (text[i] == '=') {
    const bool follows = i > 0 && std::string("<>!=").find(text[i - 1]) != std::string::npos;
    if (follows ? text[i + 1] != '>' : text[i + 1] == '=') return;
    refuse(name, " has an equation or assignment. Write one expression, such as x^2+y^2-1 for ",
           "x^2+y^2=1, and compare with ==.");
  }
  if (std::string("+-*/%^<>!&|?:,()[]").find(text[i]) == std::string::npos) {
    refuse(name, " has a character that is not allowed. Write one expression with numbers, ",
           "x, y, z, functions and + - * / ^.");
  }
}

/// `text` has no spaces.
void checkTokens(const std::string& text, const std::string& name) {
  std::vector<bool> open;  // For each open bracket: VTK expands its function.
  std::string word;
  for (std::size_t i = 0; i < text.size();) {
    const std::size_t start = i;
    if (isLetter(text[i])) {
      while (isLetter(text[i]) || isDigit(text[i])) ++i;
      word = text.substr(start, i - start);
      if (!isKnownName(word)) {
        refuse(name, " has the unknown name ", inQuotes(word),
               ". Use x, y, z, pi, numbers and the Calculator's functions.");
      }
      continue;
    }
    if (isDigit(text[i]) || text[i] == '.') {
      i = endOfNumber(text, i);
    } else {
      checkSymbol(text, i++, name);
    }
    if (text[start] == '(' || text[start] == '[') open.push_back(word == "cross" || word == "norm");
    if (text[start] == ')' || text[start] == ']') {
      if (open.empty()) refuse(name, " closes a bracket that is not open. Correct it.");
      open.pop_back();
    }
    if (open.size() > kMaxNesting ||
        std::count(open.begin(), open.end(), true) > kMaxExpandedNesting) {
      refuse(name, " is nested too deeply: the limit is ", kMaxNesting, " brackets, and ",
             kMaxExpandedNesting, " for cross and norm. Simplify it.");
    }
    word.clear();
  }
  if (!open.empty()) refuse(name, " leaves a bracket open. Close it.");
}

/// Writes the variables in place: VTK's setters stamp a clock that all threads share.
class PositionParser : public vtkExprTkFunctionParser {
 public:
  vtkTypeMacro(PositionParser, vtkExprTkFunctionParser);
  static PositionParser* New() { VTK_STANDARD_NEW_BODY(PositionParser); }

  /// Returns what is wrong with the text, if anything.
  std::string compile(const std::string& text) {
    for (const char* name : {"x", "y", "z", "coordsX", "coordsY", "coordsZ"}) {
      SetScalarVariableValue(name, 0);
    }
    SetScalarVariableValue("pi", kPi);
    SetVectorVariableValue("coords", 0, 0, 0);
    ReplaceInvalidValuesOn();
    SetReplacementValue(std::numeric_limits<double>::quiet_NaN());
    for (const auto event : {vtkCommand::ErrorEvent, vtkCommand::WarningEvent}) {
      AddObserver(event, this, &PositionParser::record);
    }
    SetFunction(text.c_str());
    if (IsScalarResult()) return "";
    if (complaint_.empty()) return "its value is not a single number";
    const std::size_t start = complaint_.find(" - ");
    if (start == std::string::npos) return "its syntax is wrong";
    return complaint_.substr(start + 3, complaint_.find('\t', start) - start - 3);
  }

  double valueAt(const Vec3& at) {
    for (int k = 0; k < 3; ++k) {
      *ScalarVariableValues[k] = *ScalarVariableValues[k + 3] = at[k];
      (*VectorVariableValues[0])[k] = at[k];
    }
    Evaluate();
    return Result[0];
  }

 private:
  void record(vtkObject* /*caller*/, unsigned long /*event*/, void* message) {
    complaint_ += static_cast<const char*>(message);
  }

  std::string complaint_;
};

}  // namespace

Formula compileFormula(const std::string& property, const std::string& text) {
  if (text.size() > kMaxFormulaLength) {
    refuse(property, " ", inQuotes(text.substr(0, 40) + "..."), " has ", text.size(),
           " characters, and the limit is ", kMaxFormulaLength, ". Shorten it.");
  }
  // VTK's parser drops all spaces before it reads a formula.
  std::string packed;
  std::copy_if(text.begin(), text.end(), std::back_inserter(packed),
               [](unsigned char c) { return std::isspace(c) == 0; });
  if (packed.empty()) refuse(property, " is empty. Enter an expression in x, y and z.");
  const std::string name = property + " " + inQuotes(text);
  checkTokens(packed, name);

  // A parser holds its variables' values, so each thread needs its own.
  using Parsers = tbb::enumerable_thread_specific<vtkSmartPointer<PositionParser>>;
  const auto parsers = std::make_shared<Parsers>([packed, name] {
    static std::mutex mutex;
    const std::lock_guard lock(mutex);
    auto parser = vtkSmartPointer<PositionParser>::New();
    const std::string problem = parser->compile(packed);
    if (!problem.empty()) refuse(name, " cannot be read: ", problem, ". Correct it.");
    return parser;
  });
  parsers->local();
  return {[parsers](const Vec3& at) { return parsers->local()->valueAt(at); }, name};
}

}  // namespace mmpde
