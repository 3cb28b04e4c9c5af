# SPDX-License-Identifier: GPL-2.0
#
# Splits a page's console blocks into DIR/LINE.command and DIR/LINE.expected, and prints each LINE.
# A command follows "# ", and goes on after a backslash or on lines that start with "> ".

function indent(text) {
	match(text, /^ */)
	return RLENGTH
}

block && /[^ ]/ && indent($0) <= outer { block = 0 }

/^ *\.\. code-block:: console *$/ {
	block = 1
	outer = indent($0)
	margin = example = continued = 0
	next
}

!block || (!margin && /^ *(:[a-z-]+:.*)?$/) { next }

{
	if (!margin)
		margin = indent($0)
	text = substr($0, margin + 1)
}

continued || (typing && text ~ /^>( |$)/) {
	sub(/^> ?/, "", text)
	print text >(example ".command")
	continued = text ~ /\\$/
	next
}

text ~ /^# / {
	example = dir "/" FNR
	print FNR
	print substr(text, 3) >(example ".command")
	printf "" >(example ".expected")
	continued = text ~ /\\$/
	typing = 1
	next
}

!example {
	print FILENAME ":" FNR ": a console block must start with a \"# \" prompt" >"/dev/stderr"
	exit 1
}

{
	typing = 0
	print text >(example ".expected")
}
