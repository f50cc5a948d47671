#include <math.h>
#include <stdio.h>

enum { MONTHS = 360 };

static long instalment(long principal, double rate) {
    return ceil(principal * rate / (1 - pow(1 + rate, -MONTHS)));
}

static long interest_paid(long principal, double rate, long extra) {
    long payment = instalment(principal, rate);
    long balance = principal, paid = 0;
    for (int month = 1; month <= MONTHS; month++) {
        long interest = lround(balance * rate);
        paid += interest;
        balance += interest - payment;
        if (month % 12 == 0) balance -= extra < balance / 10 ? extra : balance / 10;
        if (balance <= 0) break;
    }
    return paid;
}

int main(void) {
    const long overpayments[] = {0, 50000, 120000, 300000};
    long total = 0;
    for (long amount = 10000000; amount <= 50000000; amount += 400000)
        for (int step = 20; step <= 160; step++)
            for (int i = 0; i < 4; i++) total += interest_paid(amount, 0.0005 * step / 12, overpayments[i]);
    printf("%ld\n", total);
}
