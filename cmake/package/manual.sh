#!/usr/bin/env bash
# usage: manual.sh COMMAND PAGE
# Writes the manual page. Verbs and options come from --help, so that the two cannot differ.
set -euo pipefail
command=$1
exec >"$2"

# Turns one verb's help into roff, without the options that an earlier verb has listed.
sections() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' -e "s/'/\\\\(aq/g" | awk '
        function end_literal() { if (literal) print ".fi"; literal = 0 }
        function start_literal() { if (!literal) print ".PP\n.nf"; literal = 1 }
        /^@/ { end_literal(); print ".SH " toupper(substr($0, 2)); next }
        /^$/ { end_literal(); heading = ""; paragraph = 1; next }
        /^[A-Z][A-Za-z ]*:$/ { heading = substr($0, 1, length($0) - 1); fresh = 1; next }
        heading == "Verbs" || (heading != "Examples" && heading != "" && listed[$0]++) { next }
        heading != "" && fresh { print ".SS " heading; fresh = 0 }
        heading == "Examples" || /^(Usage:|       )/ {
            start_literal(); sub(/^(Usage:)? +/, ""); print "\\&" $0; next
        }
        heading != "" {
            sub(/^ +/, ""); gap = index($0, "  "); text = substr($0, gap); sub(/^ +/, "", text)
            print ".TP\n\\fB" substr($0, 1, gap - 1) "\\fR\n\\&" text; next
        }
        { if (paragraph) print ".PP"; paragraph = 0; print "\\&" $0 }
        END { end_literal() }'
}

cat <<END
.TH TURBO86 1 "" "$("$command" --version)" "User Commands"
.SH NAME
turbo86 \\- run DOS programs as Unix commands, at native speed
.SH SYNOPSIS
.B turbo86
[\\fIVERB\\fR] [\\fIOPTION\\fR...] [\\fIPROGRAM\\fR [\\fIARG\\fR...]]
.SH DESCRIPTION
.B turbo86
translates 16-bit and 32-bit x86 code as it runs, and brings a PC, a BIOS and a DOS of its own.
The program reads and writes the standard streams, and reaches only the folders that are mounted.
All that follows
.I PROGRAM
is the program's.
Each verb has a section below.
Those that run a program take all the options of
.BR run .
END
for verb in $("$command" --help | sed -n '/^Verbs:/,/^$/s/^  \([a-z]*\) .*/\1/p'); do
    echo "@$verb"
    "$command" "$verb" --help
done | sections
cat <<'END'
.SH ENVIRONMENT
.TP
.B TURBO86_CONFIG
Names a config file, as
.B \-\-config
does.
Its keys are the names of the options, its paths are relative to it, and the command line overrides it.
.TP
.B TMPDIR
Holds the private drive of each run.
.SH SEE ALSO
The manual in
.IR share/doc/turbo86 ,
under the same prefix as the command.
END
