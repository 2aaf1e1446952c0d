! The paper's SIR chain as a legacy program that knows nothing of lazyabcd: two
! arguments in, a log out, and no flush. It is slow as such programs are, by doing
! more than the fit needs: it also follows a viral load through every event.
program epidemic
  implicit none
  integer, parameter :: population = 100000
  double precision :: r0, a, u, time, load
  integer :: seed, n, k, s, i, step, positive
  character(40) :: argument

  call get_command_argument(1, argument)
  read (argument, *) r0
  call get_command_argument(2, argument)
  read (argument, *) seed
  call random_seed(size=n)
  call random_seed(put=[(ieor(seed, 1234567 * k), k = 1, n)])
  do k = 1, 32
    call random_number(u)
  end do

  write (*, *) 'EPIDEMIC MODEL, VERSION 2.3'
  i = 1000
  s = population - i
  step = 0
  time = 0
  load = 1
  do while (i > 0)
    a = r0 * s / population
    call random_number(u)
    time = time - log(1 - u) / (i * (a + 1))
    do k = 1, 16
      load = load * exp(1d-3 * (u - 0.5d0) - 1d-4 * load)
    end do
    call random_number(u)
    if (u * (a + 1) < a) then
      s = s - 1
      i = i + 1
    else
      i = i - 1
    end if
    step = step + 1
    if (step == 1000 .or. mod(step, 20000) == 0) then
      write (*, '(a, i8, a, i7, a, d12.4, a, d12.4)') ' STEP', step, '  I =', i, '  TIME =', time, '  LOAD =', load
    end if
  end do

  positive = 0
  do k = 0, 99
    call random_number(u)
    if (u * (population - k) < population - s - positive) positive = positive + 1
  end do
  write (*, '(a, d12.4)') ' RECOVERED =', dble(positive)
end program
