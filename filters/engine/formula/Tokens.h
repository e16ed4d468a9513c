#pragma once

#include <string>
#include <vector>

namespace mmpde {

struct Token {
  enum class Kind { Number, Name, Sign, End };
  Kind kind;
  std::string text;
};

/// Cuts a formula without spaces into tokens, of which the last is the End. Throws InputError,
/// which starts with `name`, for unknown names and characters, and for unmatched or deep brackets.
std::vector<Token> tokensOf(const std::string& text, const std::string& name);

}  // namespace mmpde
