#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
long code[] = {1,0, 1,0, 4,0, 1,1, 3,0, 0,1000003, 5,0, 2,1, 1,0, 0,1, 3,0, 2,0, 1,0, 0,6000000, 6,0, 1,1, 7,0};
int main(void) {
    long stack[16] = {0}, slots[16] = {0}, top = 0, pc = 0;
    for (;;) {
        long op = code[pc], operand = code[pc + 1];
        pc += 2;
        switch (op) {
        case 0: stack[top++] = operand; break;
        case 1: stack[top++] = slots[operand]; break;
        case 2: slots[operand] = stack[--top]; break;
        case 3: top--; stack[top - 1] += stack[top]; break;
        case 4: top--; stack[top - 1] *= stack[top]; break;
        case 5: top--; stack[top - 1] %= stack[top]; break;
        case 6: top -= 2; if (stack[top] < stack[top + 1]) pc = operand; break;
        default: printf("%ld\n", stack[top - 1]); return 0;
        }
    }
}
