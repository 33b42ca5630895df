# make         builds build/firmware.elf, and the same as S-records for a flash programmer
# make run     runs it, with the console on this terminal. ARGS="a b" gives it arguments
# make test    runs every scenario in test/
# make debug   runs it in the debugger

CHIP = mb91f662
STACK_BYTES = 4096
OPTIMISE = -O2
CROSS = fr30-elf-
FR80 = fr80
FR80_FLAGS =
TEST_FLAGS =

CC = $(CROSS)gcc
CPPFLAGS = -Isystem -DSTACK_BYTES=$(STACK_BYTES) -MMD -MP
CFLAGS = $(OPTIMISE) -g -Wall -Wextra -ffunction-sections -fdata-sections
LDFLAGS = -nostartfiles -mno-lsim -Lsystem -Tsystem/link.ld -Wl,--gc-sections,-Map=build/firmware.map
LDLIBS = -lm

SOURCES = $(wildcard src/*.[cS] system/*.[cS])
OBJECTS = $(SOURCES:%=build/%.o)
FIRMWARE = build/firmware.elf

.PHONY: all run test debug clean compiler
.DELETE_ON_ERROR:

all: $(FIRMWARE) $(FIRMWARE:.elf=.mhx)

run debug: $(FIRMWARE)
	$(FR80) $@ $(FIRMWARE) --chip $(CHIP) $(FR80_FLAGS) $(if $(ARGS),--args='$(ARGS)')

test: $(FIRMWARE)
	$(FR80) test $(wildcard test/*.scenario) --chip $(CHIP) $(FR80_FLAGS) $(TEST_FLAGS)

clean:
	rm -rf build

$(FIRMWARE): $(OBJECTS) $(wildcard system/*.ld)
	$(CC) $(CFLAGS) $(LDFLAGS) $(OBJECTS) $(LDLIBS) -o $@
	@$(CROSS)size $@

%.mhx: %.elf
	$(CROSS)objcopy -O srec $< $@

build/%.o: % Makefile | compiler
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c $< -o $@

compiler:
	@command -v $(CC) >/dev/null || { \
	  echo '$(CC) is not on the PATH. To build it, which takes a quarter of an hour on Debian 12:'; \
	  echo '    bash build-toolchain.sh ~/fr30-elf && export PATH=~/fr30-elf/bin:$$PATH'; \
	  exit 1; } >&2

-include $(OBJECTS:.o=.d)
