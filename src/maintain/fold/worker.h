/*
 * worker.h
 *    Folds that start by themselves.
 */
#ifndef SYNOPSIS_WORKER_H
#define SYNOPSIS_WORKER_H

/* Called just before commit or prepare.  It never waits, and a fold's failure is only a warning. */
extern void request_fold(Oid definition, bool is_prepare);

#endif
