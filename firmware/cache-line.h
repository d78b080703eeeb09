// Padding against false sharing.
#pragma once

// The longest line that the simulator offers, so that padding holds under every setting.
#define CACHE_LINE_BYTES 128

// On a structure member: starts a new line, and rounds the structure's size up to whole lines.
#define LINE_ALIGNED __attribute__((aligned(CACHE_LINE_BYTES)))
