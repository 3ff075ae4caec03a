/*
 * body_paths.h
 *    Finds the quoted bodies that mean something else under the gate's search path.
 */
#ifndef SYNOPSIS_BODY_PATHS_H
#define SYNOPSIS_BODY_PATHS_H

#include "maintain/define/code_dependencies.h"

/* Compares with the session's path.  Refuses a call that cannot work, and warns of a doubt. */
extern void check_body_paths(const CodeDependencies *code);

#endif
