# Nguyen and Bourgeois's Table I: each algorithm's bus cycles against the size. See steps.svg.
#   meshwright sweep examples/sweeps/aco.yaml --vary size=8..32:x2 \
#     --vary algorithm=aco,faco,aco-pr,faco-pr,faco-pr-sub,faco-pr-3d,faco-pr-3dx
fabric: aco
problem: tardiness
ants: 1000
