/* Objectives for test_compiled.py. Each is ZDT1 with something added. */
#include <math.h>
#include <stdatomic.h>
#include <stdio.h>
#include <unistd.h>

#define OBJECTIVE(name) int name(int n_x, const double *x, int n_values, double *values, void *data)

/* A third value, if one is wanted, is x[1]. */
OBJECTIVE(zdt1) {
    double sum = 0;
    for (int j = 1; j < n_x; j++) sum += x[j];
    double g = 1 + 9 * (sum / (n_x - 1));
    values[0] = x[0];
    values[1] = g * (1 - sqrt(x[0] / g));
    if (n_values > 2) values[2] = x[1];
    return 0;
}

OBJECTIVE(flaky) {
    if (x[0] < 0.1) return 0;
    zdt1(n_x, x, n_values, values, data);
    if (x[0] < 0.2) values[1] = NAN;
    return x[0] > 0.9 ? -7 : 0;
}

OBJECTIVE(scribbling) {
    zdt1(n_x, x, n_values, values, data);
    ((double *)x)[0] = -1;
    return 0;
}

typedef struct {
    atomic_llong microseconds, failures_left, calls, running, most_running;
} Tally;

OBJECTIVE(tallied) {
    Tally *tally = data;
    long long running = ++tally->running;
    if (running > tally->most_running) tally->most_running = running;
    usleep(tally->microseconds);
    tally->running--;
    tally->calls++;
    return tally->failures_left-- > 0 ? 1 : zdt1(n_x, x, n_values, values, data);
}

/* It prints a line as it starts, and then takes as many seconds as data says. */
OBJECTIVE(announced) {
    puts("started");
    fflush(stdout);
    for (int step = 0; step < 100 * *(double *)data; step++) usleep(10000);
    return zdt1(n_x, x, n_values, values, data);
}
