/*
 * hash.h
 *    The hash and the random generator that stored states depend on.  Neither may ever change.
 */
#ifndef SYNOPSIS_HASH_H
#define SYNOPSIS_HASH_H

/* XXH3, 64 bits. */
extern uint64 hash_seeded(const void *data, Size length, uint64 seed);

/* hash_seeded of the integer's eight bytes, little-endian. */
extern uint64 hash_integer(int64 integer, uint64 seed);

/* A word that no seed determines, for default seeds and identifiers. */
extern uint64 fresh_random(void);

/* SplitMix64's output function: a bijection in which each input bit reaches every output bit. */
static inline uint64
hash_mix(uint64 x)
{
	x = (x ^ (x >> 30)) * UINT64CONST(0xBF58476D1CE4E5B9);
	x = (x ^ (x >> 27)) * UINT64CONST(0x94D049BB133111EB);
	return x ^ (x >> 31);
}

#define GOLDEN_GAMMA UINT64CONST(0x9E3779B97F4A7C15)

/* A hash of a word under a seed; different seeds give independent hashes. */
static inline uint64
hash_word(uint64 word, uint64 seed)
{
	return hash_mix(hash_mix(word + GOLDEN_GAMMA) ^ hash_mix(seed + 2 * GOLDEN_GAMMA));
}

/* A hash as a number strictly between 0 and 1. */
static inline double
hash_fraction(uint64 hash)
{
	return ((double) (hash >> 12) + 0.5) * 0x1p-52;
}

/* SplitMix64. */
typedef struct Random
{
	uint64 position;
} Random;

static inline Random
random_seeded(uint64 seed)
{
	return (Random){hash_mix(seed)};
}

static inline uint64
random_word(Random *random)
{
	return hash_mix(random->position += GOLDEN_GAMMA);
}

static inline double
random_fraction(Random *random)
{
	return hash_fraction(random_word(random));
}

#endif
