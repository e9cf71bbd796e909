# awk -f layers.awk layers.txt FILE...: holds the includes to one direction, and the mathematics to its job.
#
# Between folders, layers.txt says what is allowed. Within a folder, its parts must not include each other in a circle;
# a part is a subfolder, or else a header with its source file. Source files at the top of a folder may use any
# header beside them. Folders that layers.txt does not name are not checked.

function complain(message) {
  print message >"/dev/stderr"
  failed = 1
}

function folder_of(path) { return substr(path, 1, index(path, "/") - 1) }

function part_of(path, names) {
  split(path, names, "/")
  sub(/\.[a-z]+$/, "", names[2])
  return names[1] "/" names[2]
}

# Depth first; `trail` is the way to this part.
function visit(part, trail, successors, total, i) {
  if (state[part] == "open") complain("These include each other in a circle: " substr(trail, index(trail, part " ")) part)
  if (state[part] != "") return
  state[part] = "open"
  total = split(uses[part], successors, " ")
  for (i = 1; i <= total; ++i) visit(successors[i], trail part " (" through[part, successors[i]] ") -> ")
  state[part] = "done"
}

NR == FNR {
  if ($1 !~ /^#/) {
    checked[$1]
    for (i = 1; i <= NF; ++i) allowed[$1, $i]
  }
  next
}

FNR == 1 {
  folder = folder_of(FILENAME)
  computes = folder ~ /^(adjust|fitting|monitor)$/
}

# The installed headers name each other without a folder, and nothing else.
FILENAME ~ /^api\/include\// && /^#include "[^\/]*"/ { next }

folder in checked && /^#include "/ {
  header = $2
  gsub(/"/, "", header)
  from = part_of(FILENAME)
  to = part_of(header)
  if (!((folder, folder_of(header)) in allowed)) {
    complain(FILENAME ":" FNR ": " folder "/ may not include " header)
  } else if (folder_of(header) == folder && from != to && !(FILENAME ~ /^[^\/]*\/[^\/]*\.cpp$/ && header ~ /^[^\/]*\/[^\/]*$/) &&
             !((from, to) in through)) {
    through[from, to] = FILENAME ":" FNR
    uses[from] = uses[from] " " to
  }
}

(computes || folder == "core") && /"([^";]* |[^"]*; )?--[a-z]/ {
  complain(FILENAME ":" FNR ": the mathematics names no command-line option; give the message a code, and add the advice in app/option_advice.cpp")
}

computes && /#include <(filesystem|fstream|iostream)>|(time|steady)_now\(/ {
  complain(FILENAME ":" FNR ": the mathematics opens no file, prints nothing and reads no clock")
}

END {
  for (part in uses) starts[++parts] = part
  for (i = 1; i <= parts; ++i) visit(starts[i], "")
  exit failed
}
