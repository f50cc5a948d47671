#include <math.h>
#include <stdbool.h>
#include <stdio.h>

enum { N = 150 };
static const double earth = 6371000;
static double latitude[N], longitude[N], distance[N][N];
static int tour[N];
static long seed = 2718;

static double random_angle(double least, double range) {
    seed = seed * 16807 % 2147483647;
    return (least + range * seed / 2147483647) * (M_PI / 180);
}

static double great_circle(int i, int j) {
    double north = sin((latitude[i] - latitude[j]) / 2);
    double east = sin((longitude[i] - longitude[j]) / 2);
    double h = north * north + cos(latitude[i]) * cos(latitude[j]) * (east * east);
    return round(2 * earth * asin(sqrt(h)));
}

static void reverse(int low, int high) {
    for (; low < high; low++, high--) {
        int town = tour[low];
        tour[low] = tour[high];
        tour[high] = town;
    }
}

static bool improve(void) {
    bool improved = false;
    for (int i = 0; i < N - 2; i++)
        for (int j = i + 2; j < N; j++) {
            int a = tour[i], b = tour[i + 1];
            int c = tour[j], d = tour[(j + 1) % N];
            if (distance[a][c] + distance[b][d] < distance[a][b] + distance[c][d]) {
                reverse(i + 1, j);
                improved = true;
            }
        }
    return improved;
}

int main(void) {
    double total = 0;
    for (int day = 0; day < 250; day++) {
        for (int i = 0; i < N; i++) {
            latitude[i] = random_angle(47, 5);
            longitude[i] = random_angle(6, 8);
            tour[i] = i;
            for (int j = 0; j <= i; j++) {
                distance[i][j] = great_circle(i, j);
                distance[j][i] = distance[i][j];
            }
        }
        while (improve()) continue;
        for (int i = 0; i < N; i++) total += distance[tour[i]][tour[(i + 1) % N]];
    }
    printf("%.0f\n", total);
}
