// Synchronisation primitives for RISC-V, in headers alone. They serve C and C++, with or without a C library.
#pragma once

#include "sync/barriers.h"
#include "sync/lock-free.h"
#include "sync/locks.h"
