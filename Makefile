EXTENSION = synopsis
EXTVERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" synopsis.control)
MODULE_big = synopsis
PGFILEDESC = "synopsis - approximate answers with bounds"

OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c src/*/*/*.c)))
# The newest version's script is generated.  Earlier ones, and the updates, are committed.
DATA_built = sql/synopsis--$(EXTVERSION).sql
DATA = $(filter-out $(DATA_built),$(wildcard sql/synopsis--*.sql))
INSTALL_PARTS = $(sort $(wildcard sql/install/*.sql))

REGRESS = $(sort $(basename $(notdir $(wildcard sql/example_*.sql))))
REGRESS_OPTS = --load-extension=synopsis --encoding=UTF8 --no-locale

# Only SQL-callable functions are exported: the server loads every module into one namespace.
PG_CPPFLAGS = -I$(srcdir)/src -include base/backports.h -D'PGDLLEXPORT=__attribute__((visibility("default")))'
# No fused multiply-add, so that the same rows give the same state on every CPU.
PG_CFLAGS = -std=gnu11 -fvisibility=hidden -ffp-contract=off -MMD -MP
SHLIB_LINK = -lm

WITH_GLPK ?= yes
ifeq ($(WITH_GLPK),yes)
PG_CPPFLAGS += -DWITH_GLPK
SHLIB_LINK += -lglpk
else ifneq ($(WITH_GLPK),no)
$(error WITH_GLPK is "$(WITH_GLPK)", and must be yes or no)
endif

ifdef SANITIZE
include test/fuzz/sanitize.mk
endif

EXTRA_CLEAN = $(OBJS:.o=.d) build

# The JIT has nothing to inline here, and bitcode would make the build need clang.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

sql/synopsis--$(EXTVERSION).sql: sql/install/overload.awk $(INSTALL_PARTS)
	awk -f $^ > $@

# Before release 12, gcc does not vectorize at -O2.
src/query/vector.o: CFLAGS += $(CFLAGS_VECTORIZE)

# Objects made for another server, or with another WITH_GLPK or COPT, are out of date.
CONFIGURATION = $(MAJORVERSION) $(includedir_server) $(WITH_GLPK) $(COPT)
$(OBJS): build/configuration
build/configuration: FORCE
	@mkdir -p build
	@echo '$(CONFIGURATION)' | cmp -s - $@ || echo '$(CONFIGURATION)' > $@

-include $(OBJS:.o=.d)

# The archive for PGXN holds the last commit.
DISTNAME = synopsis-$(shell sed -n 's/^  "version": "\(.*\)",/\1/p' META.json)
dist:
	@mkdir -p build
	git archive --format=zip --prefix=$(DISTNAME)/ --output=build/$(DISTNAME).zip HEAD

print-%:
	@echo '$(subst ','\'',$($*))'

.PHONY: FORCE dist
