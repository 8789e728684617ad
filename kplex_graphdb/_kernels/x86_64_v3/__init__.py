"""The kernels, built for x86-64 CPUs with AVX2, BMI2 and POPCNT."""
