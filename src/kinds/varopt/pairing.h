/*
 * pairing.h
 *    Chooses among items that arrive in the order of a hierarchy, by pair aggregation.
 */
#ifndef SYNOPSIS_VAROPT_PAIRING_H
#define SYNOPSIS_VAROPT_PAIRING_H

typedef struct VarOptPairing VarOptPairing;

/* Called once for each item, as soon as its fate is known. */
typedef void (*PairingVerdict)(void *item, bool kept, void *argument);

extern VarOptPairing *pairing_begin(uint64 seed, PairingVerdict verdict, void *argument);

/*
 * probability is under 1.  level is the depth of the deepest node that holds both this item and
 * the one before; only the order of levels matters.
 */
extern void pairing_add(VarOptPairing *pairing, void *item, double probability, int level);

/* total is the whole number that the probabilities sum to, but for rounding. */
extern void pairing_end(VarOptPairing *pairing, int64 total);

#endif
