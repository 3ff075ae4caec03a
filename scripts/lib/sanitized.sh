# shellcheck shell=bash
# Points the rest of a script at a build with AddressSanitizer and UBSan (test/fuzz/sanitize.mk).

# Sets SANITIZED to a copy of the tree, whose objects are kept from one run to the next.
use_sanitizers() {
	need_server
	need_packages clang libclang-rt-dev llvm g++
	SANITIZED=$ROOT/build/sanitized
	copy_tree "$SANITIZED"
	export SANITIZE=yes
	# The server frees nothing at exit, and measures its stack by the addresses of locals.
	export ASAN_OPTIONS=detect_leaks=0:detect_stack_use_after_return=0:abort_on_error=1:quarantine_size_mb=32
	export UBSAN_OPTIONS=print_stacktrace=1:abort_on_error=1
}
