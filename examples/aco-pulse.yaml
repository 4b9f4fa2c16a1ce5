# Four random jobs, with every pulse on every waveguide. Look at a station in GTKWave.
fabric: aco
algorithm: faco-pr
problem: tardiness
size: 4
bus: pulse
generation: 4
ants: 8
