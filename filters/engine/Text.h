#pragma once

#include <sstream>
#include <string>

#include "engine/Types.h"

namespace mmpde {

template <class... Parts>
std::string joined(const Parts&... parts) {
  std::ostringstream stream;
  stream.imbue(std::locale::classic());
  (stream << ... << parts);
  return stream.str();
}

/// Throws the InputError that users see: the cause, then what to do.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  throw InputError(joined(parts...));
}

inline std::string inQuotes(const std::string& words) { return '"' + words + '"'; }

}  // namespace mmpde
