#include <stdio.h>

int main(void) {
    long first = 4000123400, valid = 0, check = 0;
    for (long number = first; number < first + 8000000; number++) {
        long luhn = 0, weighted = 0, place = 1;
        for (long rest = number; rest > 0; rest /= 10) {
            long digit = rest % 10;
            weighted += place * digit;
            if (place % 2 == 0) {
                digit *= 2;
                if (digit > 9) digit -= 9;
            }
            luhn += digit;
            place++;
        }
        if (luhn % 10 == 0 && weighted % 11 == 0) {
            valid++;
            check = (check * 31 + number) % 1000003;
        }
    }
    printf("%ld\n", valid * 1000003 + check);
}
