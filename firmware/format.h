// The formatting behind printf, apart from where the characters go.
//
// Conversions: d i u o x X p c s f e g %. Flags: - + space # 0. Width and precision: digits or *. Lengths: l ll z.
// Anything else is copied through as written.
#pragma once

#include <stdarg.h>

typedef void CharacterSink(void *context, char character);

// Returns the number of characters produced.
int format_to_sink(CharacterSink *sink, void *context, const char *format, va_list arguments);
