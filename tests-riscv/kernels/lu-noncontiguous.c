// The same factorisation as lu.c, on a plain matrix of rows.
//
// Sharing: a block's rows lie a whole row of the matrix apart, and are not aligned to lines. So neighbouring blocks share
// lines falsely, and every page has many users.
#define NONCONTIGUOUS
#include "lu.c"
