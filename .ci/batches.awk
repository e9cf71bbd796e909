# Reads lines of FLAGS KEY FILE, and prints a line of KEY:FILE... for each batch of files that are likely to compile as
# one: they have the same flags and the same `using enum`, and declare no name twice.
BEGIN { most = 10 }

# Fills `names` with those that the file declares at the left margin, and returns its enums.
function read_names(file, line, enums) {
  split("", names)
  while ((getline line <file) > 0) {
    if (line ~ /^using enum/) {
      enums = enums line
    } else if (line ~ /^[a-zA-Z[]/ && line !~ /^(namespace|TEST|template|using [a-z]*::)/) {
      sub(/ : .*/, " {", line)
      if (match(line, /[A-Za-z_0-9:]+(\(| =| ?\{|;)/)) {
        line = substr(line, RSTART, RLENGTH)
        sub(/[^A-Za-z_0-9:]+/, "", line)
        names[line]
      }
    }
  }
  close(file)
  return enums
}

function fits(batch, name) {
  if (size[batch] >= most || kind[batch] != own_kind) return 0
  for (name in names) if ((batch, name) in taken) return 0
  return 1
}

{
  own_kind = $1 read_names($3)
  for (batch = 1; batch <= batches && !fits(batch); ++batch) continue
  if (batch > batches) batches = batch
  kind[batch] = own_kind
  for (name in names) taken[batch, name]
  items[batch] = items[batch] (size[batch]++ ? " " : "") $2 ":" $3
}

END { for (batch = 1; batch <= batches; ++batch) print items[batch] }
