/*
 * description.h
 *    The jsonb object that describe() returns, built a key at a time.
 */
#ifndef SYNOPSIS_DESCRIPTION_H
#define SYNOPSIS_DESCRIPTION_H

typedef struct Description Description;

extern Description *description_begin(void);
extern Datum description_end(Description *description);

extern void describe_text(Description *out, const char *key, const char *value); /* NULL: null */
extern void describe_int(Description *out, const char *key, int64 value);
extern void describe_float(Description *out, const char *key, double value);
extern void describe_bool(Description *out, const char *key, bool value);

#endif
