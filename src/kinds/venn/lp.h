/*
 * lp.h
 *    The one linear program that the search for samples needs, and the only use of GLPK.
 */
#ifndef SYNOPSIS_VENN_LP_H
#define SYNOPSIS_VENN_LP_H

#include "kinds/venn/polygon.h"

/* Raises an error in a build without GLPK. */
extern void lp_require(void);

/* Finds the point of a polygon that is farthest from its nearest side.  False if there is none. */
extern bool lp_deepest_point(const Polygon *polygon, Vertex *point);

#endif
