EXTENSION = synopsis
EXTVERSION = 1.0
MODULE_big = synopsis
PGFILEDESC = "synopsis - approximate answers with bounds"

OBJS = $(patsubst %.c,%.o,$(sort $(wildcard src/*.c src/*/*.c)))
DATA_built = sql/synopsis--$(EXTVERSION).sql
INSTALL_PARTS = $(sort $(wildcard sql/install/*.sql))

REGRESS = $(sort $(basename $(notdir $(wildcard sql/example_*.sql))))
REGRESS_OPTS = --load-extension=synopsis --encoding=UTF8 --no-locale

# Only SQL-callable functions are exported: the server loads every module into one namespace.
PG_CPPFLAGS = -I$(srcdir)/src -include base/export.h -D'PGDLLEXPORT=__attribute__((visibility("default")))'
# No fused multiply-add, so that the same rows give the same state on every CPU.
PG_CFLAGS = -std=gnu11 -fvisibility=hidden -ffp-contract=off -MMD -MP
SHLIB_LINK = -lm

WITH_GLPK ?= yes
ifeq ($(WITH_GLPK),yes)
PG_CPPFLAGS += -DWITH_GLPK
SHLIB_LINK += -lglpk
endif

EXTRA_CLEAN = $(OBJS:.o=.d) build

# The JIT has nothing to inline here, and bitcode would make the build need clang.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

sql/synopsis--$(EXTVERSION).sql: sql/install/overload.awk $(INSTALL_PARTS)
	awk -f $^ > $@

-include $(OBJS:.o=.d)

print-%:
	@echo '$(subst ','\'',$($*))'
