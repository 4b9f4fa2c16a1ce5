# Ants on optical buses look for a short tour of twelve cities.
fabric: aco
algorithm: aco-pr
input: aco-cities.tsp
ants: 3000
