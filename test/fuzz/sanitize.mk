# The build for scripts/sanitize and scripts/fuzz: Asserts, AddressSanitizer, UBSan, coverage
# feedback and the fuzzing harness, all in one library so that CI compiles it once.
override CC = clang

OBJS += test/fuzz/fuzz.o test/fuzz/red_zones.o

# The server need not be built with assertions for the extension to have its own.
PG_CPPFLAGS += -DUSE_ASSERT_CHECKING

SANITIZERS = -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all -shared-libsan
# Warnings are left to scripts/lint: the server's flags name some that only gcc knows.
PG_CFLAGS += $(SANITIZERS) -O1 -fno-omit-frame-pointer -w -Qunused-arguments

ALLOCATORS = palloc palloc0 palloc_extended repalloc repalloc_huge MemoryContextAlloc \
	MemoryContextAllocZero MemoryContextAllocHuge MemoryContextAllocExtended
SHLIB_LINK += $(ALLOCATORS:%=-Wl,--wrap=%)

# -Bsymbolic sends coverage to libFuzzer, and not to the stubs in the preloaded sanitizer.
SHLIB_LINK += -Wl,-Bsymbolic -lstdc++ \
	$(shell clang -print-file-name=libclang_rt.fuzzer_no_main-$(shell uname -m).a)
