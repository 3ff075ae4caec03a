/*
 * body_words.h
 *    The names and operators in the text of a function's body.
 */
#ifndef SYNOPSIS_BODY_WORDS_H
#define SYNOPSIS_BODY_WORDS_H

#include "nodes/pg_list.h"

typedef struct BodyWord
{
	const char *name;
	const char *schema; /* what qualifies it, or NULL */
	bool is_operator;   /* or the one that a keyword such as LIKE stands for */
	bool is_code;       /* outside SQL's comments and strings */
	bool is_call;       /* followed by a parenthesis, and not an alias */
} BodyWord;

extern List *words_in(const char *text);

#endif
