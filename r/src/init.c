/* Registers the one function of crates/r, and takes the jumps that must not pass through Rust. */

#include <setjmp.h>
#include <stdint.h>

#include <R_ext/Rdynload.h>
#include <R_ext/Utils.h>
#include <Rinternals.h>

SEXP geoweight_operate(SEXP name, SEXP arguments);

static void come_back(void *landing, Rboolean is_leaving) {
    if (is_leaving) {
        longjmp(*(jmp_buf *)landing, 1);
    }
}

/* savvy makes each call that R may fail in through this function. It is here, and not in savvy's own build,
   because only R's compiler is sure to read R's headers. */
SEXP unwind_protect_impl(SEXP (*call)(void *), void *data) {
    SEXP continuation = PROTECT(R_MakeUnwindCont());
    jmp_buf landing;
    if (setjmp(landing) != 0) {
        return (SEXP)((uintptr_t)continuation | 1);
    }
    SEXP value = R_UnwindProtect(call, data, come_back, &landing, continuation);
    UNPROTECT(1);
    return value;
}

static SEXP operate(SEXP name, SEXP arguments) {
    R_CheckUserInterrupt();
    uintptr_t answer = (uintptr_t)geoweight_operate(name, arguments);
    /* The lowest bit marks a message, or an error of R's own that was held back while Rust cleaned up. */
    SEXP value = (SEXP)(answer & ~(uintptr_t)1);
    if (answer & 1) {
        if (TYPEOF(value) == CHARSXP) {
            Rf_error("%s", CHAR(value));
        }
        R_ContinueUnwind(value);
    }
    return value;
}

static const R_CallMethodDef routines[] = {{"operate", (DL_FUNC)&operate, 2}, {NULL, NULL, 0}};

void R_init_geoweight(DllInfo *library) {
    R_registerRoutines(library, NULL, routines, NULL, NULL);
    R_useDynamicSymbols(library, FALSE);
    R_forceSymbols(library, TRUE);
}
