#include <math.h>
#include <stdio.h>

static const double dt = 0.05, mass = 1400;
static const double limits[6] = {14, 22, 31, 25, 36, 19};
static const double slopes[8] = {0, 0.02, 0.05, 0.01, -0.03, -0.06, 0, 0.03};

static double clamp(double low, double x, double high) {
    return x < low ? low : x > high ? high : x;
}

static double drive(double kp, double ki, double kd) {
    double speed = 0, position = 0, force = 0, integral = 0, cost = 0;
    double previous = limits[0];
    while (position < 12000) {
        double error = limits[(int)(position / 2000)] - speed;
        double demand = kp * error + ki * integral + kd * (error - previous) / dt;
        if (demand >= -6000 && demand <= 4000) integral += error * dt;
        previous = error;
        force += (clamp(-6000, demand, 4000) - force) * dt / 0.4;
        double slope = slopes[(int)(position / 300) % 8];
        double resistance = 0.42 * (speed * speed) + mass * 9.81 * (0.012 + slope);
        speed += (force - resistance) / mass * dt;
        if (speed < 0) speed = 0;
        position += speed * dt;
        cost += fabs(error) * dt;
    }
    return cost;
}

int main(void) {
    double least = INFINITY, total = 0;
    for (int kp = 200; kp <= 2000; kp += 200)
        for (int ki = 10; ki <= 100; ki += 10)
            for (int kd = 0; kd <= 200; kd += 50) {
                double cost = drive(kp, ki, kd);
                if (cost < least) least = cost;
                total += cost;
            }
    printf("%.0f\n", floor(total) + floor(1000 * least));
}
