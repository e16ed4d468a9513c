// VTK's readers crash on some damaged files, which Python cannot catch.

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <initializer_list>

#include "c/surface_mmpde.h"

namespace {

const char* volatile lastWords = nullptr;

extern "C" void sayLastWords(int /*signal*/) {
  // Standard error has no buffer, so this allocates nothing.
  // NOLINTNEXTLINE(bugprone-signal-handler)
  static_cast<void>(std::fputs(lastWords, stderr));
  std::_Exit(EXIT_FAILURE);
}

}  // namespace

/// Until it is called with null, a crash prints `message` and ends the process with status 1.
extern "C" MMPDE_API void mmpde_text_last_words(const char* message) {
  lastWords = message;
  for (const int signal : {SIGSEGV, SIGABRT, SIGFPE, SIGILL}) {
    static_cast<void>(std::signal(signal, message != nullptr ? sayLastWords : SIG_DFL));
  }
}
