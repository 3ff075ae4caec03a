/*
 * description.h
 *    The jsonb object that describe() returns, built a key at a time.
 */
#ifndef SYNOPSIS_DESCRIPTION_H
#define SYNOPSIS_DESCRIPTION_H

#include "lib/stringinfo.h"

/* The JSON so far, without its closing brace.  It starts as an empty string. */
typedef StringInfoData Description;

extern void describe_text(Description *out, const char *key, const char *value); /* NULL: null */
extern void describe_int(Description *out, const char *key, int64 value);
extern void describe_float(Description *out, const char *key, double value);
extern void describe_bool(Description *out, const char *key, bool value);

#endif
