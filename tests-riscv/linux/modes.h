/* For a program that does one of several things, named by its first argument. */
#ifndef MODES_H
#define MODES_H

#include "check.h"

#define MODE(name) \
  if (!strcmp(argv[1], #name)) name()

/* Keeps a function whole and under its own name, so that reports and --roi can find it. */
#define NAMED __attribute__((noipa))

#endif
