#include <stdio.h>
#include <stdlib.h>

typedef struct { int cells[7][6], heights[7]; } Board;

static int max(int a, int b) {
    return a > b ? a : b;
}

static int owner(const Board *board, int column, int row) {
    if (column < 0 || column >= 7 || row < 0 || row >= 6) return 0;
    return board->cells[column][row];
}

static void play(Board *board, int column, int player) {
    int row = board->heights[column]++;
    board->cells[column][row] = player;
}

static void undo(Board *board, int column) {
    int row = --board->heights[column];
    board->cells[column][row] = 0;
}

static int line(const Board *board, int column, int player, int across, int up) {
    int row = board->heights[column];
    int ahead = 1, behind = 1;
    while (owner(board, column + ahead * across, row + ahead * up) == player) ahead++;
    while (owner(board, column - behind * across, row - behind * up) == player) behind++;
    return ahead + behind - 1;
}

static int longest(const Board *board, int column, int player) {
    int best = line(board, column, player, 0, 1);
    for (int up = -1; up <= 1; up++) best = max(best, line(board, column, player, 1, up));
    return best;
}

static int worth(Board *board, int column, int player, int depth, int floor, int ceiling) {
    int length = longest(board, column, player);
    if (length >= 4) return 1000 + depth;
    int gain = length * length + 3 - abs(column - 3);
    if (depth == 0) return gain;
    play(board, column, player);
    int best = gain - ceiling;
    for (int reply = 0; reply < 7; reply++) {
        if (board->heights[reply] == 6) continue;
        best = max(best, worth(board, reply, -player, depth - 1, best, gain - floor));
        if (best >= gain - floor) break;
    }
    undo(board, column);
    return gain - best;
}

int main(void) {
    Board board = {0};
    int player = 1;
    long check = 0;
    for (int move = 0; move < 6; move++) {
        int choice = 0, best = -5000;
        for (int column = 0; column < 7; column++) {
            if (board.heights[column] == 6) continue;
            int score = worth(&board, column, player, 8, best, 5000);
            if (score > best) {
                best = score;
                choice = column;
            }
        }
        check = (check * 31 + choice + 7 * abs(best)) % 1000000007;
        if (longest(&board, choice, player) >= 4) break;
        play(&board, choice, player);
        player = -player;
    }
    printf("%ld\n", check);
}
