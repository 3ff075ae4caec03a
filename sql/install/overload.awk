# Joins the install files into one script and spells out overloads.
#
# A paragraph that holds @S@ or @T@ is repeated for each way to give a synopsis (text, regclass,
# bytea), and one that holds @NAME@ for each way to name a maintained one (text, regclass).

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

BEGIN { RS = ""; ORS = "\n\n" }

{
	text = expand($0, "@S@", "text regclass bytea")
	text = expand(text, "@T@", "text regclass bytea")
	print expand(text, "@NAME@", "text regclass")
}
