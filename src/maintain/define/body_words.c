/*
 * body_words.c
 *    The names and operators in the text of a function's body.
 *
 * The text may be in any language, so nothing in it is an error.  Strings and comments are read
 * too: a string can be SQL or the name of a dictionary, and other languages quote in other ways.
 */
#include "postgres.h"

#include "miscadmin.h"
#include "parser/scansup.h"

#include "maintain/define/body_words.h"

#define OPERATOR_CHARACTERS "+-*/<>=~!@#%^&|`?"

static const struct
{
	const char *word;
	const char *operator;
} spellings[] = {{"!=", "<>"},    {"in", "="},       {"case", "="},
				 {"nullif", "="}, {"distinct", "="}, {"between", ">="},
				 {"like", "~~"},  {"ilike", "~~*"},  {"similar", "~"}};

static bool
is_name_character(char c)
{
	return isalnum((unsigned char) c) || c == '_' || IS_HIGHBIT_SET(c);
}

static const char *
past(const char *text, const char *closing)
{
	const char *found = strstr(text, closing);

	return found == NULL ? text + strlen(text) : found + strlen(closing);
}

static bool
starts_comment(const char *text)
{
	return strncmp(text, "--", 2) == 0 || strncmp(text, "/*", 2) == 0;
}

/* The end of the comment or string that starts here, or the start if none does. */
static const char *
skip_inert(const char *start)
{
	bool escapes = (*start == 'e' || *start == 'E') && start[1] == '\'';
	const char *end = start + 1 + escapes;

	if (*start == '-' && starts_comment(start))
		return past(start, "\n");
	if (starts_comment(start))
	{
		end++;
		for (int depth = 1; depth > 0 && *end != '\0'; end++)
			if (strncmp(end, "/*", 2) == 0 || strncmp(end, "*/", 2) == 0)
				depth += *end++ == '/' ? 1 : -1;
		return end;
	}
	if (*start == '\'' || escapes)
	{
		for (; *end != '\0' && (*end != '\'' || end[1] == '\''); end++)
			end += *end == '\'' || (escapes && *end == '\\' && end[1] != '\0');
		return end + (*end != '\0');
	}
	while (*start == '$' && is_name_character(*end))
		end++;
	return *start == '$' && *end == '$' ? past(end + 1, pnstrdup(start, end + 1 - start)) : start;
}

/* As in SQL, "=-" is two operators and "@-" is one. */
static int
operator_length(const char *text)
{
	int length = 0;

	while (length < NAMEDATALEN - 1 && text[length] != '\0' &&
		   strchr(OPERATOR_CHARACTERS, text[length]) != NULL &&
		   (length == 0 || !starts_comment(text + length)))
		length++;
	if (strspn(pnstrdup(text, length), "+-*/<>=") == (size_t) length)
		while (length > 1 && strchr("+-", text[length - 1]) != NULL)
			length--;
	return length;
}

/* The name, operator or other character at *text, which is moved past it. */
static BodyWord *
read_token(const char **text)
{
	BodyWord *token = palloc0(sizeof(BodyWord));
	const char *start = *text;
	const char *end = *start == '"' ? strchr(start + 1, '"') : NULL;

	if (end != NULL)
	{
		token->name = pnstrdup(start + 1, Min(end - start - 1, NAMEDATALEN - 1));
		end++;
	}
	else if (is_name_character(*start))
	{
		for (end = start; is_name_character(*end) || *end == '$'; end++)
			continue;
		token->name = downcase_truncate_identifier(start, (int) (end - start), false);
	}
	else
	{
		token->is_operator = operator_length(start) > 0;
		end = start + Max(operator_length(start), 1);
		token->name = pnstrdup(start, end - start);
	}
	*text = end;
	return token;
}

static List *
add_tokens(List *tokens, const char *text, bool is_code)
{
	while (*text != '\0')
	{
		const char *end = is_code ? skip_inert(text) : text;

		CHECK_FOR_INTERRUPTS();
		if (end > text)
		{
			/* Spaces take the place of a dollar quote's signs, which would join the name beside. */
			char *inert = pnstrdup(text, end - text);

			for (char *sign = inert; *text == '$' && (sign = strchr(sign, '$')) != NULL;)
				*sign = ' ';
			tokens = add_tokens(tokens, inert, false);
			text = end;
		}
		else if (scanner_isspace(*text))
			text++;
		else
		{
			tokens = lappend(tokens, read_token(&text));
			((BodyWord *) llast(tokens))->is_code = is_code;
		}
	}
	return tokens;
}

static bool
token_is(List *tokens, int i, const char *text)
{
	return i >= 0 && i < list_length(tokens) &&
		   strcmp(((BodyWord *) list_nth(tokens, i))->name, text) == 0;
}

/* An alias with a list of columns follows AS or a parenthesis, or comes before "AS (". */
static bool
is_call(List *tokens, int i)
{
	int end = i + 2;

	if (!token_is(tokens, i + 1, "(") || token_is(tokens, i - 1, "as") ||
		token_is(tokens, i - 1, ")"))
		return false;
	while (token_is(tokens, end + 1, ","))
		end += 2;
	return !(token_is(tokens, end + 1, ")") && token_is(tokens, end + 2, "as") &&
			 (token_is(tokens, end + 3, "(") || token_is(tokens, end + 3, "materialized") ||
			  token_is(tokens, end + 3, "not")));
}

List *
words_in(const char *text)
{
	List *tokens = add_tokens(NIL, text, true);
	List *words = NIL;

	for (int i = 0; i < list_length(tokens); i++)
	{
		BodyWord *word = list_nth(tokens, i);

		if (i >= 2 && token_is(tokens, i - 1, "."))
			word->schema = ((BodyWord *) list_nth(tokens, i - 2))->name;
		word->is_call = is_call(tokens, i);
		words = lappend(words, word);
		for (size_t j = 0; j < lengthof(spellings); j++)
			if (token_is(tokens, i, spellings[j].word))
			{
				BodyWord *implied = memcpy(palloc(sizeof(BodyWord)), word, sizeof(BodyWord));

				implied->name = spellings[j].operator;
				implied->is_operator = true;
				words = lappend(words, implied);
			}
	}
	return words;
}
