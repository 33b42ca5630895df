# Builds task-shell.elf on the start-up code and drivers that fr80 init gives every project.
FR80 = fr80
CROSS = fr30-elf-
OPTIMISE = -O2
FIRMWARE = task-shell.elf

CC = $(CROSS)gcc
SYSTEM = ../../template/common/system ../../template/mb91660/system
GENERATED = build/project/system
SOURCES = $(sort $(wildcard src/*.c $(SYSTEM:=/*.[cS])))
# The ELF file is kept in git, so its debug information must name no folder of the machine that built it.
TOOLCHAIN = $(realpath $(dir $(shell $(CC) -print-file-name=libc.a))../..)
DEBUG = -g -fdebug-prefix-map=$(CURDIR)=. -fdebug-prefix-map=$(TOOLCHAIN)=toolchain
CFLAGS = $(OPTIMISE) $(DEBUG) -Wall -Wextra -Werror -ffunction-sections -fdata-sections
CPPFLAGS = $(SYSTEM:%=-I%) -I$(GENERATED) -DSTACK_BYTES=1024
LDFLAGS = -nostartfiles -mno-lsim -Lbuild -L$(GENERATED) -T$(GENERATED)/link.ld -Wl,--gc-sections

.PHONY: test

$(FIRMWARE): $(SOURCES) $(wildcard src/*.h $(SYSTEM:=/*.h) $(SYSTEM:=/*.ld))
	rm -rf build
	$(FR80) init build/project >/dev/null
	for library in libc.a libg.a libgcc.a; do \
	  $(CROSS)objcopy --strip-debug $$($(CC) -print-file-name=$$library) build/$$library || exit; done
	$(CC) $(CPPFLAGS) $(CFLAGS) $(LDFLAGS) $(SOURCES) -o $@

test: $(FIRMWARE)
	$(FR80) test test/*.scenario
