/*
 * kd_tree.h
 *    A hierarchy over keys of several dimensions, whose cells hold about equal mass.
 */
#ifndef SYNOPSIS_VAROPT_KD_TREE_H
#define SYNOPSIS_VAROPT_KD_TREE_H

#include "kinds/varopt/entries.h"
#include "kinds/varopt/keys.h"

typedef struct KdTree KdTree;

/*
 * Splits points until no cell has more than cell_mass, unless its keys are all equal.  A point's
 * mass is that of entries[point.index].  The points are put in the order of the cells and given
 * levels; the tree goes on pointing to their keys.
 */
extern KdTree *kd_tree_build(VarOptKeys *keys, VarOptPoint *points, int npoints,
							 const VarOptEntry *entries, double cell_mass);

/* The cell that any key falls in.  Cells are numbered from left to right. */
extern int kd_tree_cell(const KdTree *tree, const NullableDatum *key);

/* The level at which two cells meet, in time proportional to how far apart they are. */
extern int kd_tree_level(const KdTree *tree, int left_cell, int right_cell);

#endif
