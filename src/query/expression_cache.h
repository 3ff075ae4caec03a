/*
 * expression_cache.h
 *    Analysed expressions, kept by each backend for the next call with the same text.
 */
#ifndef SYNOPSIS_EXPRESSION_CACHE_H
#define SYNOPSIS_EXPRESSION_CACHE_H

#include "query/expression.h"

/* The result of expression_analyse, or a copy of an earlier one, in the current context. */
extern Expression cached_expression(const ExpressionSource *source);

#endif
