h $0; cx $0, $12; bit[2] c; c[0] = measure $0; measure $1;
