/*
 * expression_cache.h
 *    Analysed expressions, kept by each backend for the next call with the same text.
 */
#ifndef SYNOPSIS_EXPRESSION_CACHE_H
#define SYNOPSIS_EXPRESSION_CACHE_H

#include "lib/stringinfo.h"

#include "query/expression.h"

typedef struct ExpressionKey
{
	StringInfoData bytes;
	uint64 hash;
} ExpressionKey;

/* Take it before analysing, so that a catalog change during analysis makes it out of date. */
extern ExpressionKey expression_key(const ExpressionSource *source);

/* A copy in the current context, or NULL. */
extern Expr *expression_cache_find(const ExpressionKey *key);

/* Keeps the planned form, unless the text might mean something else next time. */
extern void expression_cache_offer(const ExpressionKey *key, Expr *analysed, Expr *planned);

#endif
