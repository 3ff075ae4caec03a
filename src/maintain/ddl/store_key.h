/*
 * store_key.h
 *    Whether a store's index is declared as its primary key.
 */
#ifndef SYNOPSIS_STORE_KEY_H
#define SYNOPSIS_STORE_KEY_H

/* These leave alone a store that the current user does not own. */
extern void match_store_key(Oid store);
extern void match_all_store_keys(void);

#endif
