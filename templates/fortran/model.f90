! A random walk. For each simulation it reads "run SEED V1 V2 ...", with the
! parameters in the order that the pipeline lists.
program model
  use iso_fortran_env, only: output_unit, real64
  implicit none
  character(8) :: word
  integer :: seed, status
  real(real64) :: drift

  do
    read (*, *, iostat=status) word, seed, drift
    if (status /= 0) exit
    call set_seed(seed)
    call walk(drift)
  end do

contains

  subroutine walk(drift)
    real(real64), intent(in) :: drift
    real(real64) :: x, u(2)
    integer :: step
    x = 0
    do step = 1, 100
      call random_number(u)
      x = x + drift + sqrt(-2 * log(1 - u(1))) * cos(8 * atan(1d0) * u(2))
      if (mod(step, 10) == 0) then
        if (.not. emit([x])) return
      end if
    end do
    write (*, '(a)') '@done'
    flush (output_unit)
  end subroutine

  ! Hands over the next summaries. False if the simulation is to stop; it must then write nothing more.
  logical function emit(summaries)
    real(real64), intent(in) :: summaries(:)
    character(8) :: answer
    integer :: status
    write (*, '(a, *(1x, g0))') '@part', summaries
    flush (output_unit)
    read (*, *, iostat=status) answer
    emit = status == 0 .and. answer == 'continue'
  end function

  ! A state filled from one number starts out poorly mixed, so the first draws are thrown away.
  subroutine set_seed(seed)
    integer, intent(in) :: seed
    integer :: n, i
    real(real64) :: unused(32)
    call random_seed(size=n)
    call random_seed(put=[(ieor(seed, 1234567 * i), i = 1, n)])
    call random_number(unused)
  end subroutine

end program
