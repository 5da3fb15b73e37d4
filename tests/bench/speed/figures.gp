# Draws each ratio over its target, from speed.tsv in the working folder.
if (system("test -f speed.tsv && echo 1 || echo 0") eq "0") { exit }
set datafile separator tab
set datafile missing "-"
rows = int(system("wc -l < speed.tsv"))
set terminal svg size 1100,(130 + 26 * rows) font "sans,13" background "white" noenhanced
set output "speed.svg"
set title "How many times each target is met"
set border 1
set xtics nomirror
set ytics scale 0
set logscale x
set xrange [0.1:1000]
set yrange [rows - 0.4:-0.6]
set style fill solid
unset key
set arrow from 1, graph 0 to 1, graph 1 nohead front
shown(x) = x < 0.1 ? 0.1 : x > 100 ? 100 : x
plot "speed.tsv" using (1):0:(1):(shown($2)):($0 - 0.3):($0 + 0.3):($2 < 1 ? 0xd55e00 : 0x0072b2):ytic(1) \
       with boxxyerror lc rgb variable, \
     "" using ($2 < 1 ? 1 : shown($2)):0:(strcol(3) . "  (" . strcol(4) . ")") with labels left offset 0.5,0
