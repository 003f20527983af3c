// What the XS engine needs to know about this host: Linux, macOS or bare metal, with its defaults.
#pragma once

#if defined(__linux__)
#undef mxLinux
#define mxLinux 1
#elif defined(__APPLE__)
#undef mxMacOSX
#define mxMacOSX 1
#endif

#if defined(__linux__) || defined(__APPLE__)
#include <arpa/inet.h>
#include <pthread.h>
#define mxUseGCCAtomics 1
#define mxUsePOSIXThreads 1
#else
#include <errno.h>
#include <limits.h>
#include <sys/time.h>
#endif

#include <ctype.h>
#include <float.h>
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#define XS_FUNCTION_NORETURN __attribute__((noreturn))
#define mxUseDefaultBuildKeys 1
#define mxUseDefaultFindModule 1
#define mxUseDefaultLoadModule 1
#define mxUseDefaultParseScript 1
#define mxUseDefaultSharedChunks 1

#define mxMachinePlatform \
  int promiseJobs;        \
  void *waiterCondition;  \
  void *waiterData;       \
  void *waiterLink;
