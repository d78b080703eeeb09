// The whole runtime, for programs that would rather not pick headers.
#pragma once

#include "alloc.h"
#include "atomic.h"
#include "barrier.h"
#include "cache-line.h"
#include "clock.h"
#include "hartmesh.h"
#include "lock.h"
#include "math.h"
#include "parse.h"
#include "print.h"
#include "process.h"
#include "string.h"
#include "team.h"
#include "thread.h"
