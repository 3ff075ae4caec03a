/*
 * bare_store.h
 *    The rule that a store carries nothing of a user's.
 */
#ifndef SYNOPSIS_BARE_STORE_H
#define SYNOPSIS_BARE_STORE_H

#include "catalog/pg_depend.h"

#include "maintain/define/definition.h"

/* Something on a store that is not the extension's, like "index public.i"; or NULL. */
extern char *store_addition(Oid store);
/* Likewise for one object that depends on a store, and for one of a store's columns. */
extern char *addition_by(const FormData_pg_depend *dependency);
extern char *addition_in_column(Oid store, AttrNumber column);

/* store_addition, remembered until the store changes.  The caller has the store locked. */
extern char *definition_addition(Definition *definition);

/* Raises the error for a synopsis that cannot be used until that is gone. */
extern void refuse_addition(const Definition *definition, const char *addition)
	__attribute__((noreturn));

#endif
