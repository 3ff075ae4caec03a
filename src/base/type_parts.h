/*
 * type_parts.h
 *    The types that a type is made of.
 */
#ifndef SYNOPSIS_TYPE_PARTS_H
#define SYNOPSIS_TYPE_PARTS_H

typedef bool (*TypeTest)(Oid type, void *argument);

/*
 * The type itself if it passes the test, or else the first that does inside it: through domains,
 * arrays, ranges and composites.  InvalidOid for none.
 */
extern Oid find_type_part(Oid type, TypeTest test, void *argument);

extern bool type_contains(Oid type, Oid part);

#endif
