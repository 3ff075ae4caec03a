/*
 * latest.c
 *    A maximum that survives deletes: the newest few distinct times, each with its signed count.
 *
 * Deleting a report with a wrong date therefore puts the clock back where it was.
 *
 * Limit: once all of the newest TRACKED_TIMES are deleted, only an upper bound is left.
 *
 * Bytes: a byte that is 1 if a double follows, up to which times are not tracked; a varint count;
 * and for each time, newest first, a double and a signed varint of rows.
 */
#include "postgres.h"

#include <math.h>

#include "base/array.h"
#include "kinds/venn/latest.h"

#define TRACKED_TIMES 128

typedef struct ReportTime
{
	double time;
	int64 rows;
} ReportTime;

void
latest_init(VennLatest *latest, MemoryContext context)
{
	*latest = (VennLatest){.context = context, .since = -INFINITY};
}

static void
forget_up_to(VennLatest *latest, double time)
{
	latest->since = fmax(latest->since, time);
	while (latest->count > 0 && latest->times[latest->count - 1].time <= latest->since)
		latest->count--;
}

void
latest_add(VennLatest *latest, double time, int64 rows)
{
	int place = 0;
	ReportTime *entry;

	if (time <= latest->since || rows == 0)
		return;
	Assert(latest->count <= TRACKED_TIMES);
	array_reserve(latest->context, latest->times, latest->capacity, Max(latest->count + 1, 2));
	while (place < latest->count && latest->times[place].time > time)
		place++;
	entry = &latest->times[place];

	if (place == latest->count || entry->time != time)
	{
		memmove(entry + 1, entry, (latest->count++ - place) * sizeof(ReportTime));
		*entry = (ReportTime){time, rows};
	}
	else if ((entry->rows += rows) == 0)
		memmove(entry, entry + 1, (--latest->count - place) * sizeof(ReportTime));

	if (latest->count > TRACKED_TIMES)
		forget_up_to(latest, latest->times[TRACKED_TIMES].time);
}

void
latest_merge(VennLatest *latest, const VennLatest *other)
{
	forget_up_to(latest, other->since);
	for (int i = 0; i < other->count; i++)
		latest_add(latest, other->times[i].time, other->times[i].rows);
}

bool
latest_time(const VennLatest *latest, double *time)
{
	for (int i = 0; i < latest->count; i++)
		if (latest->times[i].rows > 0)
		{
			*time = latest->times[i].time;
			return true;
		}
	*time = latest->since;
	return false;
}

double
latest_bound(const VennLatest *latest)
{
	double time;

	return latest_time(latest, &time) || latest->count == 0 ? time : latest->times[0].time;
}

static const char *
time_text(const VennLatest *latest, int place)
{
	if (place == latest->count)
		return NULL;
	return psprintf(INT64_FORMAT " at %.17g", latest->times[place].rows, latest->times[place].time);
}

void
latest_compare(const VennLatest *expected, const VennLatest *found, Disagreements *out)
{
	int place = 0;

	while (place < expected->count && place < found->count &&
		   expected->times[place].time == found->times[place].time &&
		   expected->times[place].rows == found->times[place].rows)
		place++;
	if (place < expected->count || place < found->count || expected->since != found->since)
		disagree(out, "latest reports", time_text(expected, place), time_text(found, place));
}

void
latest_write(const VennLatest *latest, StringInfo out)
{
	write_byte(out, isfinite(latest->since));
	if (isfinite(latest->since))
		write_double(out, latest->since);
	write_varint(out, latest->count);
	for (int i = 0; i < latest->count; i++)
	{
		write_double(out, latest->times[i].time);
		write_signed(out, latest->times[i].rows);
	}
}

void
latest_read(VennLatest *latest, Reader *in)
{
	int count;

	if (read_bool(in))
		latest->since = read_finite(in);
	count = read_count(in, sizeof(double) + 1);
	if (count > TRACKED_TIMES)
		state_damaged("It tracks %d report times.", count);
	for (int i = 0; i < count; i++)
	{
		double time = read_finite(in);

		latest_add(latest, time, read_signed(in));
	}
}
