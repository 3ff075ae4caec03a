/*
 * events.c
 *    Pivot counts that follow the clock with no rescan.
 *
 * A row adds 1 to a pivot at the tick where its stretch starts and takes it away where it ends, so
 * a count is the sum of the events up to a tick, and removing a row is adding its events negated.
 * Events with the same lane and tick are added together.
 *
 * A slow object has events far in the future, so they cannot all be kept.  Those within the horizon
 * of the row's own report are "near", and the rest "far"; each pivot has a lane for either.  When
 * the ledger is full, the oldest events are added into one tick, the floor, and far events after
 * some tick, the ceiling, are dropped.  A merge takes the higher floor and the lower ceiling.
 *
 * One more lane counts the rows that are overdue: they have far events, and their horizon is past.
 * After the ceiling, near events alone give the exact counts while no row is.  So counts stay exact
 * for ever if the ledger never fills, or if rows report at least once a horizon, and in any case
 * for a horizon after the present at which it filled.
 *
 * Limit: about SPARE_ROOM * (pivots + 1) * (ticks in the horizon + 1) events.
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

/* Each table hashes in its own way: copying between tables of one order takes quadratic time. */
#define SH_PREFIX events
#define SH_ELEMENT_TYPE Event
#define SH_KEY_TYPE uint64
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) hash_mix((key) + (uintptr_t) (table)))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/* Lanes: the pivots' near events, then overdue rows, then the pivots' far events. */
static inline int
overdue_lane(const Ledger *ledger)
{
	return ledger->npivots;
}

static inline int
far_lane(const Ledger *ledger, int pivot)
{
	return ledger->npivots + 1 + pivot;
}

static inline int
lane_count(const Ledger *ledger)
{
	return 2 * ledger->npivots + 1;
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
ledger_init(Ledger *ledger, int npivots, int horizon, MemoryContext context)
{
	*ledger = (Ledger){.context = context,
					   .npivots = npivots,
					   .horizon = horizon,
					   .floor = FIRST_TICK,
					   .ceiling = LAST_TICK};
}

int64
ledger_size(const Ledger *ledger)
{
	return ledger->events != NULL ? ledger->events->members : 0;
}

static void
add_event(Ledger *ledger, int lane, int64 tick, int64 change)
{
	Event *event;
	bool found;

	tick = Max(tick, ledger->floor);
	if (lane > overdue_lane(ledger) && tick > ledger->ceiling)
		return;
	if (ledger->events == NULL)
		ledger->events = events_create(ledger->context, 8, NULL);

	event = events_insert(ledger->events, (uint64) lane << TICK_BITS | (uint64) (tick - FIRST_TICK),
						  &found);
	event->change = found ? event->change + change : change;
	if (event->change == 0)
		events_delete_item(ledger->events, event);
	if (ledger->sums != NULL && tick <= ledger->summed_tick)
		ledger->sums[lane] += change;
}

/* A copy of the events, in no order, in the current context. */
static Event *
list_events(const Ledger *ledger)
{
	Event *list = palloc_extended(ledger_size(ledger) * sizeof(Event), MCXT_ALLOC_HUGE);
	int64 count = 0;

	for (uint64 i = 0; count < ledger_size(ledger); i++)
		if (ledger->events->data[i].status == events_SH_IN_USE)
			list[count++] = ledger->events->data[i];
	return list;
}

static void
add_events(Ledger *ledger, const events_hash *events, int sign)
{
	for (uint64 i = 0; events != NULL && i < events->size; i++)
	{
		const Event *event = &events->data[i];

		CHECK_FOR_INTERRUPTS();
		if (event->status == events_SH_IN_USE)
			add_event(ledger, event_lane(event), event_tick(event), sign * event->change);
	}
}

void
ledger_count(Ledger *ledger, int pivot, int sign)
{
	add_event(ledger, pivot, 0, sign);
}

/* The last tick at which a row's events are near. */
static int64
reach_of(const Ledger *ledger, int64 reported)
{
	return reported + ledger->horizon + 1;
}

/* It includes the reach, so that whether a row has far events never depends on the limits. */
TickWindow
ledger_window(const Ledger *ledger, int64 reported)
{
	int64 reach = reach_of(ledger, reported);

	return (TickWindow){Min(ledger->floor, reach), Max(ledger->ceiling, reach)};
}

void
ledger_record(Ledger *ledger, const Stretch *stretches, int count, int64 reported, int sign)
{
	int64 reach = reach_of(ledger, reported);
	bool any_far = false;

	for (int i = 0; i < count; i++)
	{
		int64 ticks[] = {stretches[i].start, stretches[i].end};
		int pivot = stretches[i].pivot;

		for (int end = 0; end < 2 && ticks[end] < LAST_TICK; end++)
		{
			bool far = ticks[end] > reach;

			add_event(ledger, far ? far_lane(ledger, pivot) : pivot, ticks[end],
					  end ? -sign : sign);
			any_far |= far;
		}
	}
	if (any_far)
		add_event(ledger, overdue_lane(ledger), reach + 1, sign);
}

static void
set_limits(Ledger *ledger, int64 floor, int64 ceiling)
{
	events_hash *events = ledger->events;

	if (floor <= ledger->floor && ceiling >= ledger->ceiling)
		return;
	ledger->floor = Max(ledger->floor, floor);
	ledger->ceiling = Min(ledger->ceiling, ceiling);
	if (ledger->sums != NULL)
		pfree(ledger->sums);
	ledger->sums = NULL;
	ledger->events = NULL;
	add_events(ledger, events, 1);
	if (events != NULL)
		events_destroy(events);
}

static int64
share_of_events(const Ledger *ledger)
{
	return (int64) (ledger->npivots + 1) * (ledger->horizon + 2);
}

/* The second test keeps a trim that could free little from being repeated for every row. */
bool
ledger_is_full(const Ledger *ledger)
{
	return ledger_size(ledger) > SPARE_ROOM * share_of_events(ledger) &&
		   ledger_size(ledger) > ledger->trimmed_size + share_of_events(ledger) / 2;
}

#define ST_SORT sort_ticks
#define ST_ELEMENT_TYPE int64
#define ST_COMPARE(a, b) ((*(a) > *(b)) - (*(a) < *(b)))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
ledger_trim(Ledger *ledger, int64 present)
{
	Event *events = list_events(ledger);
	int64 *ticks = palloc_extended(ledger_size(ledger) * sizeof(int64), MCXT_ALLOC_HUGE);
	int64 share = share_of_events(ledger);
	int64 floor = FIRST_TICK;
	int64 ceiling = LAST_TICK;
	int64 count = 0;
	int64 past = 0;

	for (int64 i = 0; i < ledger_size(ledger); i++)
	{
		int64 tick = event_tick(&events[i]);

		past += tick <= present;
		if (tick <= present || event_lane(&events[i]) > overdue_lane(ledger))
			ticks[count++] = tick;
	}
	sort_ticks(ticks, count);
	if (past > share)
		floor = Min(ticks[past - share], present);
	if (count - past > share)
		ceiling = Max(ticks[past + share] - 1, present + ledger->horizon + 1);
	pfree(ticks);
	pfree(events);

	set_limits(ledger, floor, ceiling);
	ledger->trimmed_size = (uint32) ledger_size(ledger);
}

void
ledger_narrow(Ledger *ledger, const Ledger *other)
{
	set_limits(ledger, other->floor, other->ceiling);
}

void
ledger_merge(Ledger *ledger, const Ledger *other)
{
	ledger_narrow(ledger, other);
	add_events(ledger, other->events, 1);
}

static const int64 *
sums_at(Ledger *ledger, int64 tick)
{
	Size bytes = lane_count(ledger) * sizeof(int64);

	if (ledger->sums != NULL && ledger->summed_tick == tick)
		return ledger->sums;
	if (ledger->sums == NULL)
		ledger->sums = MemoryContextAlloc(ledger->context, bytes);
	memset(ledger->sums, 0, bytes);
	ledger->summed_tick = tick;

	for (uint64 i = 0; ledger->events != NULL && i < ledger->events->size; i++)
	{
		const Event *event = &ledger->events->data[i];

		if (event->status == events_SH_IN_USE && event_tick(event) <= tick)
			ledger->sums[event_lane(event)] += event->change;
	}
	return ledger->sums;
}

bool
ledger_counts(Ledger *ledger, int64 tick, int64 *counts)
{
	bool far_known = tick <= ledger->ceiling;
	const int64 *sums;

	if (tick < ledger->floor)
		return false;
	sums = sums_at(ledger, tick);
	if (!far_known && sums[overdue_lane(ledger)] != 0)
		return false;
	for (int i = 0; i < ledger->npivots; i++)
		counts[i] = sums[i] + (far_known ? sums[far_lane(ledger, i)] : 0);
	return true;
}

int64
ledger_last_known(const Ledger *ledger)
{
	Event *events = list_events(ledger);
	int64 last = LAST_TICK;

	for (int64 i = 0; i < ledger_size(ledger); i++)
		if (event_lane(&events[i]) == overdue_lane(ledger))
			last = Min(last, event_tick(&events[i]) - 1);
	pfree(events);
	return Max(last, ledger->ceiling);
}

#define ST_SORT sort_events
#define ST_ELEMENT_TYPE Event
#define ST_COMPARE(a, b) (((a)->key > (b)->key) - ((a)->key < (b)->key))
#define ST_CHECK_FOR_INTERRUPTS
#define ST_SCOPE static
#define ST_DEFINE
#include "lib/sort_template.h"

void
ledger_compare(const Ledger *expected, const Ledger *found, Disagreements *out)
{
	Ledger excess;
	Event *events;

	ledger_init(&excess, found->npivots, found->horizon, CurrentMemoryContext);
	ledger_narrow(&excess, expected);
	ledger_merge(&excess, found);
	add_events(&excess, expected->events, -1);
	events = list_events(&excess);
	sort_events(events, ledger_size(&excess));

	for (int64 i = 0; i < ledger_size(&excess); i++)
	{
		int lane = event_lane(&events[i]);
		const char *error;

		if (i > 0 && lane == event_lane(&events[i - 1]))
			continue;
		error = psprintf("off by %+lld at tick %lld", (long long) events[i].change,
						 (long long) event_tick(&events[i]));
		if (lane == overdue_lane(found))
			disagree(out, "rows past their horizon", NULL, error);
		else
			disagree(out, "arrivals and departures", NULL,
					 psprintf("pivot %d is %s", lane % (found->npivots + 1) + 1, error));
	}
}

void
ledger_write(const Ledger *ledger, bool timed, StringInfo out)
{
	Event *events = list_events(ledger);
	int lane = 0;
	int64 tick = 0;

	if (timed)
	{
		write_varint(out, ledger->floor - FIRST_TICK);
		write_varint(out, LAST_TICK - ledger->ceiling);
	}
	sort_events(events, ledger_size(ledger));
	write_varint(out, ledger_size(ledger));
	for (int64 i = 0; i < ledger_size(ledger); i++)
	{
		write_varint(out, event_lane(&events[i]) - lane);
		if (timed)
			write_signed(out, event_tick(&events[i]) - tick);
		write_signed(out, events[i].change);
		lane = event_lane(&events[i]);
		tick = event_tick(&events[i]);
	}
	pfree(events);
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
ledger_read(Ledger *ledger, bool timed, Reader *in)
{
	int lanes = timed ? lane_count(ledger) : ledger->npivots;
	int lane = 0;
	int64 tick = 0;
	int count;

	if (timed)
	{
		ledger->floor = FIRST_TICK + read_up_to(in, LAST_TICK - FIRST_TICK, "first tick");
		ledger->ceiling = LAST_TICK - read_up_to(in, LAST_TICK - FIRST_TICK, "last tick");
	}
	count = read_count(in, timed ? 3 : 2);
	if (count > 0 && lanes == 0)
		state_damaged("It has counts but no pivots.");
	if (count > 0 && ledger->events == NULL)
		ledger->events = events_create(ledger->context, count, NULL);

	for (int i = 0; i < count; i++)
	{
		CHECK_FOR_INTERRUPTS();
		lane += (int) read_up_to(in, lanes - 1 - lane, "pivot number");
		if (timed)
			tick += read_bounded(in, ledger->floor - tick, LAST_TICK - tick, "tick");
		add_event(ledger, lane, tick, read_signed(in));
	}
}
