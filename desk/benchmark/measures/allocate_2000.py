from desk.benchmark.allocating import allocation_measure

MEASURE = allocation_measure(2000)
