/*
 * events.c
 *    Pivot counts that follow the clock with no rescan.
 *
 * An event is a change to a pivot's count at a tick.  A row adds 1 at the tick where it enters a
 * pivot and -1 where it leaves, so a count is the sum of the events up to a tick, and removing a
 * row is adding its events negated.  Events with the same lane and tick are added together.
 *
 * A slow object has events far in the future, so they cannot all be kept.  Those within the
 * horizon, and one tick more, of the row's own report are "near", and the rest "far".  Each pivot
 * has a series of events, or "lane", for either.  When there are too many events, the oldest are
 * added into one tick, the floor, and far events after some tick, the ceiling, are dropped.  A
 * merge takes the higher floor and the lower ceiling.
 *
 * One more lane counts the rows that are overdue: they have far events, and their horizon is past.
 * After the ceiling, near events alone give the exact counts while no row is overdue.  So counts
 * stay exact for ever if no event is dropped, or if rows report at least once a horizon, and in any
 * case for a horizon after the present at which events were dropped.
 *
 * Limit: about SPARE_ROOM * (pivots + 1) * (ticks in the horizon + 1) events.
 *
 * Bytes, of which those marked * are there only with as_of:
 *    varint, varint *   floor + 2^47, and 2^47 - ceiling
 *    varint             the number of events; then for each, by lane and then by tick:
 *      varint           the step from the last lane
 *      signed *         the step from the last tick
 *      signed           the change
 * With m pivots, pivot i has lanes i (near) and m + 1 + i (far), and lane m is for overdue rows.
 */
#include "postgres.h"

#include "miscadmin.h"

#include "base/hash.h"
#include "kinds/venn/events.h"

/* A trim leaves a share each to the past, near events and far events; the rest is room to grow. */
#define SPARE_ROOM 4

/* A key is a lane and then a tick, so that keys sort as they are written. */
#define TICK_BITS 49

typedef struct Event
{
	uint64 key;
	int64 change;
	char status;
} Event;

/* Each table has its own hash, since a copy between tables of one order takes quadratic time. */
#define SH_PREFIX event
#define SH_ELEMENT_TYPE Event
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) hash_mix((key) + (uintptr_t) (table)))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

static inline int
overdue_lane(const VennEvents *events)
{
	return events->npivots;
}

static inline int
far_lane(const VennEvents *events, int pivot)
{
	return events->npivots + 1 + pivot;
}

static inline int
lane_count(const VennEvents *events)
{
	return 2 * events->npivots + 1;
}

static inline int
event_lane(const Event *event)
{
	return (int) (event->key >> TICK_BITS);
}

static inline int64
event_tick(const Event *event)
{
	return (int64) (event->key & ((UINT64CONST(1) << TICK_BITS) - 1)) + FIRST_TICK;
}

void
venn_events_init(VennEvents *events, int npivots, int horizon, MemoryContext context)
{
	*events = (VennEvents){.context = context, .npivots = npivots, .horizon = horizon};
	events->floor = FIRST_TICK;
	events->ceiling = LAST_TICK;
}

int64
venn_events_size(const VennEvents *events)
{
	return events->table != NULL ? events->table->members : 0;
}

static void
add_event(VennEvents *events, int lane, int64 tick, int64 change)
{
	Event *event;
	bool found;

	Assert(lane >= 0 && lane < lane_count(events) && tick <= LAST_TICK);
	tick = Max(tick, events->floor);
	if (lane > overdue_lane(events) && tick > events->ceiling)
		return;
	if (events->table == NULL)
		events->table = event_create(events->context, 8, NULL);

	event = event_insert(events->table, (uint64) lane << TICK_BITS | (uint64) (tick - FIRST_TICK),
						 &found);
	event->change = found ? event->change + change : change;
	if (event->change == 0)
		event_delete_item(events->table, event);
	if (events->sums != NULL && tick <= events->summed_tick)
		events->sums[lane] += change;
}

/* A copy of the events, in no order, in the current context. */
static Event *
list_events(const VennEvents *events)
{
	Event *list = palloc_extended(venn_events_size(events) * sizeof(Event), MCXT_ALLOC_HUGE);
	int64 count = 0;

	for (uint64 i = 0; count < venn_events_size(events); i++)
		if (events->table->data[i].status == event_SH_IN_USE)
			list[count++] = events->table->data[i];
	return list;
}

static void
add_events(VennEvents *events, const event_hash *table, int sign)
{
	Assert(table == NULL || table != events->table);
	for (uint64 i = 0; table != NULL && i < table->size; i++)
	{
		const Event *event = &table->data[i];

		CHECK_FOR_INTERRUPTS();
		if (event->status == event_SH_IN_USE)
			add_event(events, event_lane(event), event_tick(event), sign * event->change);
	}
}

void
venn_events_record_untimed(VennEvents *events, int pivot, int sign)
{
	add_event(events, pivot, 0, sign);
}

static int64
last_near_tick(const VennEvents *events, int64 reported)
{
	return reported + events->horizon + 1;
}

/* It includes the last near tick, so whether a row has far events never depends on the limits. */
VennTickWindow
venn_events_window(const VennEvents *events, int64 reported)
{
	int64 last_near = last_near_tick(events, reported);

	return (VennTickWindow){Min(events->floor, last_near), Max(events->ceiling, last_near)};
}

void
venn_events_record(VennEvents *events, const VennTickRange *ranges, int count, int64 reported,
				   int sign)
{
	int64 last_near = last_near_tick(events, reported);
	bool any_far = false;

	for (int i = 0; i < count; i++)
	{
		int64 ticks[] = {ranges[i].start, ranges[i].end};
		int pivot = ranges[i].pivot;

		for (int end = 0; end < 2 && ticks[end] < LAST_TICK; end++)
		{
			bool far = ticks[end] > last_near;

			add_event(events, far ? far_lane(events, pivot) : pivot, ticks[end],
					  end ? -sign : sign);
			any_far |= far;
		}
	}
	if (any_far)
		add_event(events, overdue_lane(events), last_near + 1, sign);
}

static void
set_limits(VennEvents *events, int64 floor, int64 ceiling)
{
	event_hash *old = events->table;

	if (floor <= events->floor && ceiling >= events->ceiling)
		return;
	events->floor = Max(events->floor, floor);
	events->ceiling = Min(events->ceiling, ceiling);
	if (events->sums != NULL)
		pfree(events->sums);
	events->sums = NULL;
	events->table = NULL;
	add_events(events, old, 1);
	if (old != NULL)
		event_destroy(old);
}

/* One event for each lane of near or overdue rows, at each tick that a report keeps near. */
static int64
share_of_events(const VennEvents *events)
{
	return (int64) (events->npivots + 1) * (events->horizon + 2);
}

/* The second test keeps a trim that could free little from being repeated for every row. */
bool
venn_events_are_full(const VennEvents *events)
{
	return venn_events_size(events) > SPARE_ROOM * share_of_events(events) &&
		   venn_events_size(events) > events->trimmed_size + share_of_events(events) / 2;
}

#define ST_SORT sort_ticks
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
venn_events_trim(VennEvents *events, int64 present)
{
	Event *list = list_events(events);
	int64 *ticks = palloc_extended(venn_events_size(events) * sizeof(int64), MCXT_ALLOC_HUGE);
	int64 share = share_of_events(events);
	int64 floor = FIRST_TICK;
	int64 ceiling = LAST_TICK;
	int64 count = 0;
	int64 past = 0;

	for (int64 i = 0; i < venn_events_size(events); i++)
	{
		int64 tick = event_tick(&list[i]);

		past += tick <= present;
		if (tick <= present || event_lane(&list[i]) > overdue_lane(events))
			ticks[count++] = tick;
	}
	sort_ticks(ticks, count);
	if (past > share)
		floor = Min(ticks[past - share], present);
	if (count - past > share)
		ceiling = Max(ticks[past + share] - 1, present + events->horizon + 1);
	pfree(ticks);
	pfree(list);

	set_limits(events, floor, ceiling);
	events->trimmed_size = (uint32) venn_events_size(events);
}

void
venn_events_narrow(VennEvents *events, const VennEvents *other)
{
	set_limits(events, other->floor, other->ceiling);
}

void
venn_events_merge(VennEvents *events, const VennEvents *other)
{
	Assert(events->npivots == other->npivots);
	venn_events_narrow(events, other);
	add_events(events, other->table, 1);
}

static const int64 *
sums_at(VennEvents *events, int64 tick)
{
	Size bytes = lane_count(events) * sizeof(int64);

	if (events->sums != NULL && events->summed_tick == tick)
		return events->sums;
	if (events->sums == NULL)
		events->sums = MemoryContextAlloc(events->context, bytes);
	memset(events->sums, 0, bytes);
	events->summed_tick = tick;

	for (uint64 i = 0; events->table != NULL && i < events->table->size; i++)
	{
		const Event *event = &events->table->data[i];

		if (event->status == event_SH_IN_USE && event_tick(event) <= tick)
			events->sums[event_lane(event)] += event->change;
	}
	return events->sums;
}

bool
venn_events_counts_at(VennEvents *events, int64 tick, int64 *counts)
{
	bool far_known = tick <= events->ceiling;
	const int64 *sums;

	if (tick < events->floor)
		return false;
	sums = sums_at(events, tick);
	if (!far_known && sums[overdue_lane(events)] != 0)
		return false;
	for (int i = 0; i < events->npivots; i++)
		counts[i] = sums[i] + (far_known ? sums[far_lane(events, i)] : 0);
	return true;
}

int64
venn_events_last_known(const VennEvents *events)
{
	Event *list = list_events(events);
	int64 last = LAST_TICK;

	for (int64 i = 0; i < venn_events_size(events); i++)
		if (event_lane(&list[i]) == overdue_lane(events))
			last = Min(last, event_tick(&list[i]) - 1);
	pfree(list);
	return Max(last, events->ceiling);
}

#define ST_SORT sort_events
#define ST_ELEMENT_TYPE Event
#define ST_COMPARE(a, b) (((a)->key > (b)->key) - ((a)->key < (b)->key))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
venn_events_compare(const VennEvents *expected, const VennEvents *found, Disagreements *out)
{
	VennEvents excess;
	Event *list;

	venn_events_init(&excess, found->npivots, found->horizon, CurrentMemoryContext);
	venn_events_narrow(&excess, expected);
	venn_events_merge(&excess, found);
	add_events(&excess, expected->table, -1);
	list = list_events(&excess);
	sort_events(list, venn_events_size(&excess));

	for (int64 i = 0; i < venn_events_size(&excess); i++)
	{
		int lane = event_lane(&list[i]);
		const char *error;

		if (i > 0 && lane == event_lane(&list[i - 1]))
			continue;
		error = psprintf("off by %+lld at tick %lld", (long long) list[i].change,
						 (long long) event_tick(&list[i]));
		if (lane == overdue_lane(found))
			disagree(out, "rows past their horizon", NULL, error);
		else
			disagree(out, "arrivals and departures", NULL,
					 psprintf("pivot %d is %s", lane % (found->npivots + 1) + 1, error));
	}
}

void
venn_events_write(const VennEvents *events, bool timed, StringInfo out)
{
	Event *list = list_events(events);
	int lane = 0;
	int64 tick = 0;

	if (timed)
	{
		write_varint(out, events->floor - FIRST_TICK);
		write_varint(out, LAST_TICK - events->ceiling);
	}
	sort_events(list, venn_events_size(events));
	write_varint(out, venn_events_size(events));
	for (int64 i = 0; i < venn_events_size(events); i++)
	{
		write_varint(out, event_lane(&list[i]) - lane);
		if (timed)
			write_signed(out, event_tick(&list[i]) - tick);
		write_signed(out, list[i].change);
		lane = event_lane(&list[i]);
		tick = event_tick(&list[i]);
	}
	pfree(list);
}

static int64
read_up_to(Reader *in, int64 limit, const char *what)
{
	uint64 value = read_varint(in);

	if (value > (uint64) limit)
		state_damaged("Its %s is out of range.", what);
	return (int64) value;
}

void
venn_events_read(VennEvents *events, bool timed, Reader *in)
{
	int lanes = timed ? lane_count(events) : events->npivots;
	int lane = 0;
	int64 tick = 0;
	int count;

	if (timed)
	{
		events->floor = FIRST_TICK + read_up_to(in, LAST_TICK - FIRST_TICK, "first tick");
		events->ceiling = LAST_TICK - read_up_to(in, LAST_TICK - FIRST_TICK, "last tick");
	}
	count = read_count(in, timed ? 3 : 2);
	if (count > 0 && lanes == 0)
		state_damaged("It has counts but no pivots.");
	if (count > 0 && events->table == NULL)
		events->table = event_create(events->context, count, NULL);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		lane += (int) read_up_to(in, lanes - 1 - lane, "pivot number");
		if (timed)
			tick += read_bounded(in, events->floor - tick, LAST_TICK - tick, "tick");
		add_event(events, lane, tick, read_signed(in));
	}
}
