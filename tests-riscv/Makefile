# Builds the bundled guest programs against the runtime in ../firmware.
#
#   make                                      everything, into bin/
#   make BIN=dir RISCV_CC=compiler            elsewhere, or with another compiler
#   make program SOURCE=mine.c [OUTPUT=mine]  your own program; give absolute paths when using `make -C`
#   make bare-metal SOURCE=mine.c [BOARD=virt] the same without an operating system, for Spike or the virt board

RISCV_CC ?= riscv64-linux-gnu-gcc
BIN ?= bin
BOARD ?= spike
OUTPUT ?= $(basename $(firstword $(SOURCE)))

FIRMWARE := ../firmware
RUNTIME := $(sort $(wildcard $(FIRMWARE)/*.[ch]))
SCAFFOLDING := $(sort $(wildcard kernels/common/*.[ch]))
KERNELS := $(patsubst kernels/%.c,$(BIN)/%,$(sort $(wildcard kernels/*.c)))
# A kernel that marks its communication is built a second time, with the marks as hints.
EXPLICIT_FORMS := $(patsubst kernels/%.c,$(BIN)/%-explicit,$(shell grep -l common/communication.h kernels/*.c))
# So is one that marks its placement, with pages and copies for each worker.
REPLICATED_FORMS := $(patsubst kernels/%.c,$(BIN)/%-replicated,$(shell grep -l common/placement.h kernels/*.c))
SYNC_SCAFFOLDING := $(sort $(wildcard sync/common/*.[ch] $(FIRMWARE)/sync/*.h kernels/common/options.[ch]))
SYNC_BENCHMARKS := $(patsubst sync/%.c,$(BIN)/%,$(sort $(wildcard sync/*.c)))

TARGET_FLAGS := -march=rv64gc -mabi=lp64d -O2 -std=gnu11 -fno-math-errno
WARNING_FLAGS := -Wall -Wextra -Werror
# No C library, no libgcc and none of their headers: an ELF holds only code from this repository.
FREESTANDING_FLAGS = -ffreestanding -nostdlib -static -fno-pie -no-pie -fno-stack-protector \
  -nostdinc -isystem $(shell $(RISCV_CC) -print-file-name=include) -iquote $(FIRMWARE)
# Keep the ELFs small, and the same on every machine.
TRIMMING_FLAGS := -ffunction-sections -fdata-sections -Wl,--gc-sections -Wl,--build-id=none \
  -fno-ident -fno-asynchronous-unwind-tables -fno-unwind-tables
# Without this, the linker may put a small program's code and data into one writable segment.
LAYOUT_FLAGS := -Wl,-z,separate-code -Wl,--fatal-warnings

# One command compiles and links, which leaves no object files behind.
BUILD = $(RISCV_CC) $(TARGET_FLAGS) $(WARNING_FLAGS) $(FREESTANDING_FLAGS) $(TRIMMING_FLAGS) $(LAYOUT_FLAGS) \
  $(EXTRA_FLAGS)

.PHONY: all program bare-metal
all: $(KERNELS) $(EXPLICIT_FORMS) $(REPLICATED_FORMS) $(BIN)/random-sharing $(SYNC_BENCHMARKS) $(BIN)/runtime-check \
  $(BIN)/boot-rom

$(KERNELS): $(BIN)/%: kernels/%.c $(SCAFFOLDING) $(RUNTIME) Makefile | $(BIN)
	$(BUILD) -o $@ $< $(filter %.c,$(SCAFFOLDING) $(RUNTIME))

$(BIN)/lu-noncontiguous: kernels/lu.c

$(EXPLICIT_FORMS): $(BIN)/%-explicit: kernels/%.c $(SCAFFOLDING) $(RUNTIME) $(wildcard $(FIRMWARE)/sync/*.h) Makefile | $(BIN)
	$(BUILD) -DEXPLICIT -o $@ $(filter %.c,$^)

# The linker turns each use of a constant into an offset from gp, which a worker then points at its own copy of them.
PLACED_FLAGS := -DREPLICATED -msmall-data-limit=0 -fno-merge-constants -T kernels/placed/gp.ld
PLACED_FRAME := kernels/placed/team.c kernels/placed/gp.ld $(SCAFFOLDING) $(RUNTIME) Makefile

$(REPLICATED_FORMS): $(BIN)/%-replicated: kernels/%.c $(PLACED_FRAME) | $(BIN)
	$(BUILD) $(PLACED_FLAGS) -o $@ $(filter %.c,$^)

$(BIN)/random-sharing: kernels/placed/random-sharing.c $(PLACED_FRAME) | $(BIN)
	$(BUILD) $(PLACED_FLAGS) -o $@ $(filter %.c,$^)

$(SYNC_BENCHMARKS): $(BIN)/%: sync/%.c $(SYNC_SCAFFOLDING) $(RUNTIME) Makefile | $(BIN)
	$(BUILD) -o $@ $(filter %.c,$^)

$(BIN)/runtime-check: $(FIRMWARE)/check/runtime-check.c $(RUNTIME) Makefile | $(BIN)
	$(BUILD) -o $@ $(filter %.c,$^)

$(BIN)/boot-rom: $(FIRMWARE)/bare-metal/boot-rom.S Makefile | $(BIN)
	$(BUILD) -Wl,-Ttext=0x1000,-N,--no-warn-rwx-segments,-z,noseparate-code -o $@ $<

$(BIN):
	mkdir -p $@

program:
	$(if $(SOURCE),,$(error name your C files, as in: make program SOURCE=/path/to/mine.c))
	$(BUILD) -o $(OUTPUT) $(SOURCE) $(filter %.c,$(RUNTIME))

BARE_METAL := $(addprefix $(FIRMWARE)/,bare-metal/start.S bare-metal/runtime.c bare-metal/$(BOARD).c string.c format.c decimal.c)

bare-metal:
	$(if $(SOURCE),,$(error name your C files, as in: make bare-metal SOURCE=/path/to/mine.c))
	$(BUILD) -mcmodel=medany -T $(FIRMWARE)/bare-metal/link.ld -o $(OUTPUT) $(SOURCE) $(BARE_METAL)
