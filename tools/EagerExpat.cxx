// Preloaded into ParaView 5.11, this lets it read VTK XML files that have appended data.
//
// Expat 2.6, and Debian's 2.5.0-1+deb12u2, put off parsing a small piece of text until more has
// come. VTK's reader then misses the end of the XML and parses the binary data after it. Later
// VTK versions turn that deferral off themselves, as this does.

#include <dlfcn.h>

extern "C" void* XML_ParserCreate(const char* encoding) {
  static void* const expat = dlopen("libexpat.so.1", RTLD_NOW);
  static const auto create =
      reinterpret_cast<void* (*)(const char*)>(dlsym(expat, "XML_ParserCreate"));
  static const auto setDeferral = reinterpret_cast<unsigned char (*)(void*, unsigned char)>(
      dlsym(expat, "XML_SetReparseDeferralEnabled"));
  void* const parser = create(encoding);
  if (parser && setDeferral) setDeferral(parser, 0);
  return parser;
}
