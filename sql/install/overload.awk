# Joins the install files into one script and spells out overloads.
#
# A paragraph that holds @S@ or @T@ is repeated for each way to give a synopsis (text, regclass,
# bytea), and one that holds @NAME@ for each way to name a maintained one (text, regclass).
# @FUNCTIONS@ stands for the names of all the functions, aggregates and procedures.

function expand(paragraph, marker, types,    type, count, i, copy, result) {
	if (index(paragraph, marker) == 0)
		return paragraph
	count = split(types, type, " ")
	for (i = 1; i <= count; i++) {
		copy = paragraph
		gsub(marker, type[i], copy)
		result = result (i > 1 ? "\n" : "") copy
	}
	return result
}

function note_names(text,    name) {
	while (match(text, /CREATE (FUNCTION|AGGREGATE|PROCEDURE) synopsis\.[a-z0-9_]+/)) {
		name = substr(text, RSTART, RLENGTH)
		text = substr(text, RSTART + RLENGTH)
		sub(/.*\./, "", name)
		if (!seen[name]++)
			names = names (names == "" ? "" : ", ") name
	}
}

BEGIN { RS = ""; ORS = "\n\n" }

{
	text = expand($0, "@S@", "text regclass bytea")
	text = expand(text, "@T@", "text regclass bytea")
	paragraphs[NR] = expand(text, "@NAME@", "text regclass")
	note_names($0)
}

END {
	for (n = 1; n <= NR; n++) {
		sub(/@FUNCTIONS@/, names, paragraphs[n])
		print paragraphs[n]
	}
}
