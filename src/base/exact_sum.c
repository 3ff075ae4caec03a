/*
 * exact_sum.c
 *    A sum of doubles with no rounding until the end, so that their order does not matter.
 *
 * Every finite double is a whole multiple of 2^-1074, so the sum is kept as one long integer of
 * that unit.  Its digits are 32 bits apart and each has room for 53, so carries are rare.
 *
 * Cost: three additions for a term, and a pass over the digits for the result.
 */
#include "postgres.h"

#include <float.h>

#include "port/pg_bitutils.h"

#include "base/exact_sum.h"

#define DIGIT_BITS 32
#define DIGIT_BASE 0x1p32
#define UNIT_EXPONENT (-1074)

/* Two digits within this limit add up exactly. */
#define DIGIT_LIMIT 0x1p51

/* Adds to a digit, and carries for as long as a digit is past the limit. */
static inline void
add_digit(ExactSum *sum, int position, double amount)
{
	double *digit = &sum->digits[position];

	*digit += amount;
	for (; fabs(*digit) > DIGIT_LIMIT && ++position < EXACT_SUM_DIGITS; digit++)
	{
		double carry = trunc(*digit / DIGIT_BASE);

		digit[0] -= carry * DIGIT_BASE;
		digit[1] += carry;
	}
}

/* Adds a finite value times 2^doublings. */
static inline void
add_doubled(ExactSum *sum, double value, int doublings)
{
	double sign = signbit(value) ? -1 : 1;
	uint64 bits;
	uint64 mantissa;
	int exponent;
	int lowest_bit;
	int position;

	memcpy(&bits, &value, sizeof(bits));
	exponent = (int) (bits >> 52 & 0x7FF);
	mantissa = (bits & ((UINT64CONST(1) << 52) - 1)) | (uint64) (exponent > 0) << 52;
	lowest_bit = Max(exponent - 1, 0) + doublings;
	position = lowest_bit / DIGIT_BITS;

	add_digit(sum, position, sign * (uint32) (mantissa << lowest_bit % DIGIT_BITS));
	mantissa >>= DIGIT_BITS - lowest_bit % DIGIT_BITS;
	add_digit(sum, position + 1, sign * (uint32) mantissa);
	add_digit(sum, position + 2, sign * (uint32) (mantissa >> DIGIT_BITS));
}

void
exact_sum_add(ExactSum *sum, double value, uint64 copies)
{
	if (!isfinite(value))
		sum->not_finite += value;
	else
		for (; copies != 0; copies &= copies - 1)
			add_doubled(sum, value, pg_rightmost_one_pos64(copies));
}

void
exact_sum_merge(ExactSum *sum, const ExactSum *other)
{
	sum->not_finite += other->not_finite;
	for (int i = 0; i < EXACT_SUM_DIGITS; i++)
		add_digit(sum, i, other->digits[i]);
}

/* Writes sign times the sum in plain base 2^32.  Returns false if that is negative. */
static bool
write_magnitude(const ExactSum *sum, double sign, uint32 *magnitude)
{
	int64 carry = 0;

	for (int i = 0; i < EXACT_SUM_DIGITS; i++)
	{
		/* A sum that came from SQL may hold anything, which must not overflow the conversion. */
		if (fabs(sum->digits[i]) <= 2 * DIGIT_LIMIT)
			carry += (int64) (sign * sum->digits[i]);
		magnitude[i] = (uint32) carry;
		carry = (carry - magnitude[i]) / (int64) DIGIT_BASE;
	}
	return carry >= 0;
}

/*
 * Long division, a bit at a time, until the quotient has one bit more than a double holds, or has
 * reached half of the unit.  That bit, and whether anything is left, decide the rounding.
 */
static double
rounded_quotient(const uint32 *magnitude, uint64 divisor)
{
	uint64 quotient = 0;
	uint64 remainder = 0;
	int bit = EXACT_SUM_DIGITS * DIGIT_BITS;
	bool inexact;

	while (bit > 0 && magnitude[bit / DIGIT_BITS - 1] == 0)
		bit -= DIGIT_BITS;
	while (bit >= 0 && quotient >> DBL_MANT_DIG == 0)
	{
		bit--;
		remainder =
			2 * remainder + (bit >= 0 && magnitude[bit / DIGIT_BITS] >> bit % DIGIT_BITS & 1);
		quotient = 2 * quotient + (remainder >= divisor);
		remainder -= remainder >= divisor ? divisor : 0;
	}

	inexact = remainder != 0;
	if (bit > 0)
		inexact |= (magnitude[bit / DIGIT_BITS] & ((1U << bit % DIGIT_BITS) - 1)) != 0;
	for (int i = 0; i < bit / DIGIT_BITS; i++)
		inexact |= magnitude[i] != 0;

	/* A tie goes to the even neighbour. */
	quotient += inexact || (quotient & 2) != 0;
	quotient >>= 1;
	return ldexp((double) quotient, bit + 1 + UNIT_EXPONENT);
}

double
exact_sum_over(const ExactSum *sum, uint64 divisor)
{
	uint32 magnitude[EXACT_SUM_DIGITS];

	Assert(divisor >= 1 && divisor <= UINT64CONST(1) << 63);
	if (sum->not_finite != 0)
		return sum->not_finite;
	if (write_magnitude(sum, 1, magnitude))
		return rounded_quotient(magnitude, divisor);
	(void) write_magnitude(sum, -1, magnitude);
	return -rounded_quotient(magnitude, divisor);
}
